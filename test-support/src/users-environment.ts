import { delimiter } from 'node:path';

/** What npm, pnpm, vitest and vite add. NODE_PATH above all would let a package find in the checkout what it lacks. */
const ADDED = [
  /^(NODE|NODE_(PATH|OPTIONS|ENV)|INIT_CWD|COLOR|FORCE_TTY|(NO|FORCE)_COLOR|PNPM_(SCRIPT_SRC_DIR|PACKAGE_NAME))$/,
  /^(VITEST.*|TEST|MODE|DEV|PROD|SSR|BASE_URL)$/,
  /^(npm|pnpm)_/,
];
/** Of npm's variables, these are the user's own: they say where packages come from, and installs need them. */
const REGISTRY_SETTING = /^npm_config_(.*registry|.*proxy|cache|cafile|nodedir|userconfig|store_dir|strict_ssl)$/;

/** The environment as a user's shell has it. Every program that a test starts gets this one. */
export function usersEnvironment(): NodeJS.ProcessEnv {
  const isUsers = (name: string): boolean => REGISTRY_SETTING.test(name) || !ADDED.some((added) => added.test(name));
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => isUsers(name))),
    PATH: folders.join(delimiter),
  };
}
