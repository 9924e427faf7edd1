import type { Settings } from "./schema.ts";

export interface ContextConfig {
  login: boolean;
  poolSize: number;
  settings: Record<string, string>;
}

const DEFAULT_POOL_SIZE = 10;
const DEFAULT_CONTEXT = { login: true, pool_size: undefined, settings: {} };

/** The default contexts, with those of the application's settings laid over them. */
export function contextsOf(settings: Settings, application: string): Record<string, ContextConfig> {
  const listed = {
    appusr: DEFAULT_CONTEXT,
    apiusr: DEFAULT_CONTEXT,
    ...settings.application[application]?.contexts,
  };
  const contexts: Record<string, ContextConfig> = {};
  for (const [name, context] of Object.entries(listed)) {
    if (!context) continue;
    const poolSize = context.login ? (context.pool_size ?? DEFAULT_POOL_SIZE) : 0;
    contexts[name] = { login: context.login, poolSize, settings: context.settings };
  }
  return contexts;
}
