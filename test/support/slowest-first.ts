import { BaseSequencer, type TestSpecification } from "vitest/node";

/** With no earlier run to go by, vitest takes small files for quick ones, and starts them last. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number =>
      moduleId.endsWith(".slow.test.ts") ? 0 : 1;
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
