import { FleetError } from "../fleet-error.ts";

/** A string is a name or an id. `{ name }` is only a name, and a record stands for its id. */
export type InstanceRef = string | { id: string } | { name: string };

/** The id and the name that the reference may mean. */
export function partsOf(ref: InstanceRef): { id?: string; name?: string } {
  if (typeof ref === "string") return { id: ref, name: ref };
  const { id, name }: { id?: unknown; name?: unknown } = ref ?? {};
  if (typeof id === "string") return { id };
  if (typeof name === "string") return { name };
  throw new FleetError("invalid_argument", "Name the instance by its name, its id or its record.");
}
