import { relative, resolve } from "node:path";
import { type ErrorContext, type ErrorPath, type MsdbError, toError } from "@msdb/errors";
import { describeIssues, parseToml, readText, type TomlFile } from "@msdb/migration";
import { FleetError } from "../errors.ts";
import { type ContextConfig, contextsOf } from "./contexts.ts";
import { findProject, typesIn } from "./find-project.ts";
import type { FleetOptions } from "./options.ts";
import { KNOWN_KEYS, type Settings, settingsSchema } from "./schema.ts";

/** What can be known of a project with no environment and no server, which is all a build needs. */
export interface Project {
  /** The folder that relative paths start from: the working folder, or the project above it. */
  root: string;
  /** The absolute path of the config file, if the project has one. */
  configFile?: string;
  source: string;
  destination: string;
  applications: string[];
  /** Each application's contexts. */
  contexts: Record<string, Record<string, ContextConfig>>;
  /** Lint rules that the config switches on or off. */
  lint: Record<string, boolean>;
}

export interface ProjectSettings {
  project: Project;
  settings: Settings;
  /** An `invalid_config` error that points at the setting, when it came from the file. */
  mistake(path: ErrorPath, message: string): MsdbError;
}

type Table = Record<string, unknown>;

export async function readProject(options: FleetOptions = {}): Promise<Project> {
  return (await readSettings(options)).project;
}

/** Reads `msdb.toml`, lays the options over it, and reports all mistakes together. */
export async function readSettings(options: FleetOptions): Promise<ProjectSettings> {
  const cwd = resolve(options.cwd ?? ".");
  const { root, configFile } = await findProject(options);
  const name = relative(cwd, configFile ?? cwd);
  const file = configFile ? parseConfig(await readText(configFile, name), name) : undefined;

  const overrides = asSettings(options);
  const mistake = (at: ErrorPath, message: string): MsdbError =>
    configMistake(String(at[0]) in overrides ? undefined : file, at, message);
  const parsed = settingsSchema.safeParse(overlay(file?.data as Table | undefined, overrides));
  if (!parsed.success) {
    const issues = describeIssues(parsed.error.issues, KNOWN_KEYS);
    throw toError(issues.map((issue) => mistake(issue.path, issue.message)));
  }

  const settings = parsed.data;
  const source = resolve(root, settings.source);
  const destination = resolve(root, settings.destination);
  const found = await typesIn(source, destination);
  const applications = [...new Set([Object.keys(settings.application), found].flat())].sort();
  const contexts = Object.fromEntries(
    applications.map((name) => [name, contextsOf(settings, name)]),
  );
  return {
    project: { root, configFile, source, destination, applications, contexts, lint: settings.lint },
    settings,
    mistake,
  };
}

function parseConfig(text: string, name: string): TomlFile {
  try {
    return parseToml(text, name);
  } catch (thrown) {
    const { message, context } = toError(thrown);
    throw new FleetError("invalid_config", message, { context: withoutSecrets(context) });
  }
}

function configMistake(file: TomlFile | undefined, path: ErrorPath, message: string): MsdbError {
  const location = file?.locate(path);
  const place = location ? `${location.file}:${location.line}` : `Option ${path.join(".")}`;
  const context = withoutSecrets({ ...location });
  return new FleetError("invalid_config", `${place}: ${message}`, { context, path });
}

/** A faulty line may hold a password in a form that no pattern is sure to mask, so it is not shown. */
function withoutSecrets(location: ErrorContext): ErrorContext {
  const { excerpt, caret, ...place } = location;
  return /url|:\/\/|@|pass|secret|token|key|bindings/i.test(String(excerpt)) ? place : location;
}

/** The options in the spelling of the file, so that one schema checks both. */
function asSettings(options: FleetOptions): Table {
  const { source, destination, servers, applications, migrate, drift } = options;
  return renameKeys({
    source,
    destination,
    server: options.url === undefined ? servers?.map(renameKeys) : (servers?.map(renameKeys) ?? []),
    migrate: migrate && renameKeys(migrate),
    drift,
    application:
      applications &&
      mapValues(applications, ({ contexts = {}, ...application }) => ({
        ...renameKeys(application),
        contexts: mapValues(contexts, (context) => context && renameKeys(context)),
      })),
  });
}

function overlay(file: Table = {}, overrides: Table): Table {
  const merged = { ...file, ...overrides };
  for (const key of ["application", "migrate"]) {
    if (file[key] && overrides[key]) merged[key] = { ...file[key], ...overrides[key] };
  }
  return merged;
}

function renameKeys(options: object): Table {
  return Object.fromEntries(
    Object.entries(options)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => [
        key.replace(/Ms$/, "").replace(/[A-Z]/g, "_$&").toLowerCase(),
        value,
      ]),
  );
}

function mapValues<Value>(record: Record<string, Value>, map: (value: Value) => unknown): Table {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}
