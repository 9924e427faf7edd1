import type { AddCommand } from "../command.ts";
import { addBackup } from "./backup.ts";
import { addBuild } from "./build.ts";
import { addCodegen } from "./codegen.ts";
import { addCompletion } from "./completion.ts";
import { addDev } from "./dev.ts";
import { addDiff } from "./diff.ts";
import { addDocs } from "./docs.ts";
import { addDoctor } from "./doctor.ts";
import { addDrift } from "./drift.ts";
import { addImport } from "./import.ts";
import { addInit } from "./init.ts";
import { addInstance } from "./instance.ts";
import { addLint } from "./lint.ts";
import { addMerge } from "./merge.ts";
import { addMigrate } from "./migrate.ts";
import { addOwner } from "./owner.ts";
import { addQuery } from "./query.ts";
import { addRegistry } from "./registry.ts";
import { addRelease } from "./release.ts";
import { addRepair } from "./repair.ts";
import { addRollout } from "./rollout.ts";
import { addScaffold } from "./scaffold.ts";
import { addSecret } from "./secret.ts";
import { addServer } from "./server.ts";
import { addSpares } from "./spares.ts";
import { addStatus } from "./status.ts";
import { addType } from "./type.ts";
import { addWorker } from "./worker.ts";

/** In the order of `msdb --help`. */
export const COMMANDS: readonly AddCommand[] = [
  addInit,
  addImport,
  addScaffold,
  addDiff,
  addBuild,
  addLint,
  addRelease,
  addMerge,
  addInstance,
  addOwner,
  addType,
  addSpares,
  addMigrate,
  addRollout,
  addWorker,
  addStatus,
  addDrift,
  addQuery,
  addRepair,
  addBackup,
  addRegistry,
  addServer,
  addSecret,

  addDocs,
  addCodegen,
  addDev,
  addDoctor,
  addCompletion,
];
