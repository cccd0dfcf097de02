import { Type } from '@sinclair/typebox';
import type { SchemaOptions, Static, TObject, TProperties, TSchema, TString, TUnsafe } from '@sinclair/typebox';

export const closed = <Fields extends TProperties>(fields: Fields, options: SchemaOptions = {}): TObject<Fields> =>
  Type.Object(fields, { additionalProperties: false, ...options });
export const choice = <const Name extends string>(names: readonly Name[], description?: string): TUnsafe<Name> =>
  Type.Unsafe<Name>({ type: 'string', enum: names, description });
/** A list of types, unlike `anyOf`, gives one clear validation error. */
export const orNull = <Schema extends TSchema>(schema: Schema): TUnsafe<Static<Schema> | null> =>
  Type.Unsafe<Static<Schema> | null>({ ...schema, type: [schema.type, 'null'] });
export const text = (description: string, maxLength = 128): TString =>
  Type.String({ minLength: 1, maxLength, description });
export const figure = (description?: string): TUnsafe<number | null> => orNull(Type.Number({ description }));
export const uid = (description: string): TString =>
  Type.String({ pattern: '^[0-9a-f]{8}(-[0-9a-f]{8}){4}$', description });

/** Read-only: taken so that an object can be put back or copied as it was got. */
export const ignored = Type.Optional(Type.Unknown({ description: 'Read-only, and ignored' }));
