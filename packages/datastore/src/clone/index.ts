export {
  type Cloner,
  type ClonerOptions,
  createCloner,
  type Provisioning,
  type ProvisionOptions,
} from "./cloner.ts";
export { removeTemplates } from "./templates.ts";
