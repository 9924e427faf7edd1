import { BaseSequencer, type TestSpecification } from "vitest/node";

const SLOWEST = /[\\/]test[\\/](install|docs|chaos)\.test\.ts$/;

/** With no earlier run to go by, vitest takes small files for quick ones, and starts these last. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (SLOWEST.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
