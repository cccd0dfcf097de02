import type { Static, TSchema } from '@sinclair/typebox';
import { Ajv, type ErrorObject } from 'ajv';
import { ApiError } from './api-error.js';

// Unlike Fastify's own settings, Ajv's neither coerce types nor drop unknown fields.
const ajv = new Ajv({ allowUnionTypes: true, verbose: true });

/** Gives a function that returns its argument, or throws an `ApiError` that names the field. `whole` names the root. */
export function compileCheck<Schema extends TSchema>(schema: Schema, whole: string): (data: unknown) => Static<Schema> {
  return (data) => {
    // Ajv compiles a schema once, and this way not before it is needed.
    const validate = ajv.compile(schema);
    if (validate(data)) return data;
    const [error] = validate.errors as ErrorObject[];
    const { missingProperty, additionalProperty } = error.params as Record<string, string | undefined>;
    const path = error.instancePath.replace(/\/(\d+)/g, '[$1]').replaceAll('/', '.');
    const name = missingProperty ?? additionalProperty?.slice(0, 100);
    const field = (name === undefined ? path : `${path}.${name}`).slice(1);
    if (path === '' && name === undefined) throw new ApiError('bad_request', `${whole} ${problemOf(error)}`);
    throw new ApiError('bad_request', problemOf(error), field);
  };
}

function problemOf({ keyword, message = 'is not allowed', schema, parentSchema }: ErrorObject): string {
  switch (keyword) {
    case 'required':
      return 'is missing';
    case 'additionalProperties':
      return `is not known; use ${Object.keys(parentSchema?.properties as object).join(', ')}`;
    case 'enum':
      return `must be one of ${(schema as unknown[]).map(String).join(', ')}`;
    case 'type':
      return `must be of type ${[schema].flat().join(' or ')}`;
    case 'minLength':
    case 'minItems':
      return 'must not be empty';
    case 'pattern':
      return String(schema).includes('{8}')
        ? 'is not a UID; take one from a list such as GET /devices or GET /sources'
        : message;
    default:
      return message.replace('NOT', 'not');
  }
}
