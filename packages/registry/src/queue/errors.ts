import { defineError } from "@msdb/errors";

export const WorkerError = defineError("worker", {
  no_worker: { class: "unavailable", description: "No running worker has these migrations." },
  job_lost: { class: "unavailable", description: "Worker after worker died over one instance." },
  lock_lost: { class: "unavailable", description: "The session in the registry has ended." },
});
