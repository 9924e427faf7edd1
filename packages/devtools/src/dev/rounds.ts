import { resolve } from "node:path";
import { formatVersion, loadMigrations } from "@msdb/migration";
import { selectContext, writeTypes } from "../codegen/types-file.ts";
import { type DevelopmentBuild, DevelopmentInstance } from "../development/instance.ts";
import { buildOrPreview } from "./build-or-preview.ts";
import { compileSeeds, findSeeds } from "./compile-seeds.ts";
import { DEFAULT_NAME, type DevEvent, type DevOptions, type DevResult } from "./options.ts";

/** Builds and recreates, again and again. It keeps the registry open and knows the last good build. */
export class Rounds {
  readonly #options: DevOptions;
  #instance: DevelopmentInstance | undefined;
  #application: string | undefined;
  #good: DevelopmentBuild | undefined;

  constructor(options: DevOptions) {
    this.#options = options;
    this.#application = options.application;
  }

  /** Gives no result when the database already is what the sources build. */
  async run({ prepare = false } = {}): Promise<DevResult | undefined> {
    const since = performance.now();
    const { name = DEFAULT_NAME, signal, codegen, cwd = "." } = this.#options;
    const instance = await this.open();
    const types = codegen && {
      out: resolve(cwd, codegen.out),
      context: selectContext(instance.config.project, instance.application, codegen.context),
    };
    const build = await this.#build(instance);
    const before = this.#good;
    if (before && checksumsOf(before) === checksumsOf(build)) {
      this.emit({ type: "unchanged" });
      return undefined;
    }
    let result: DevResult | undefined;
    await instance.recreate(build, signal, (recreation) => {
      const durationMs = Math.round(performance.now() - since);
      result = { name, application: instance.application, ...recreation, durationMs };
      this.#good = build;
      // With types, the round is ready only once the file is written.
      if (!types) this.emit({ type: "ready", result });
    });
    if (types && result && instance.datastore) {
      this.#good = undefined;
      const { renderTypes } = await import("../codegen/render-types.ts");
      const call = { ...instance.config.timeouts, signal };
      await writeTypes(
        types.out,
        (await renderTypes(instance.datastore, types.context, call)).text,
      );
      this.#good = build;
      this.emit({ type: "ready", result });
    }
    if (prepare && !signal?.aborted) instance.prepareTemplate(build, before);
    return result;
  }

  emit(event: DevEvent): void {
    try {
      this.#options.onEvent?.(event);
    } catch {
      // A faulty listener must not turn a database that is ready into a reported failure.
    }
  }

  /** Resolves once nothing runs in the background. */
  async settled(): Promise<void> {
    await this.#instance?.settled();
  }

  async close(): Promise<void> {
    const instance = this.#instance;
    [this.#instance, this.#good] = [undefined, undefined];
    await instance?.close();
  }

  /** Opens the registry, and again whenever the config has changed. */
  async open(): Promise<DevelopmentInstance> {
    if (await this.#instance?.isOutdated(this.#options)) await this.close();
    if (this.#instance) return this.#instance;
    const { name = DEFAULT_NAME, bindings } = this.#options;
    const request = { name, bindings, application: this.#application };
    this.#instance = await DevelopmentInstance.open(this.#options, request);
    // The choice stands when the project gains a second application.
    this.#application = this.#instance.application;
    const { embedded } = this.#instance.config;
    if (embedded) this.emit({ type: "embedded", ...embedded });
    return this.#instance;
  }

  async #build({ application: type, config }: DevelopmentInstance): Promise<DevelopmentBuild> {
    const { source, destination, contexts } = config.project;
    const files = findSeeds(this.#options.seeds ?? [], source, this.#options.cwd);
    const { built, preview } = await buildOrPreview({
      source,
      destination,
      type,
      contexts,
      warnsOfUnloaded: true,
    });
    for (const { message, location } of built.warnings) {
      // The build does not know the seeds, and warns that no plan loads them.
      const isSeed =
        location && files.some((file) => resolve(source, file) === resolve(source, location.file));
      if (!isSeed) this.emit({ type: "warning", message });
    }
    const migrations = await loadMigrations(destination, type);
    const sealed = built.migrations.filter(({ status }) => status === "released");
    const versions = new Set(sealed.map(({ version }) => version));
    const firstDraft = migrations.findIndex(({ version }) => !versions.has(formatVersion(version)));
    return {
      migrations,
      preview,
      released: firstDraft < 0 ? migrations.length : firstDraft,
      seeds: await compileSeeds({ source, type, files }, migrations),
    };
  }
}

function checksumsOf({ migrations, seeds, preview }: DevelopmentBuild): string {
  const files = migrations.concat(seeds ?? []).map((each) => [each.fileName, each.checksum]);
  return JSON.stringify([files, preview?.fingerprints]);
}
