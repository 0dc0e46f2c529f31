import { isPromise } from '../steps';

/** A validator that follows https://standardschema.dev, such as one from zod or valibot. */
export interface StandardSchema {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult>;
  };
}

interface SchemaResult {
  readonly value?: unknown;
  readonly issues?: readonly {
    readonly message: string;
    readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
  }[];
}

export interface SchemaVerdict {
  /** Empty if the value passes. */
  readonly reasons: string[];
  /** The value after the schema's own conversions. */
  readonly output: unknown;
}

/** Undefined if the schema is asynchronous. */
export function checkSchema(schema: StandardSchema, value: unknown): SchemaVerdict | undefined {
  const result = schema['~standard'].validate(value);
  if (isPromise(result)) {
    result.then(undefined, () => {});
    return undefined;
  }
  const reasons = (result.issues ?? []).map(({ message, path = [] }) => {
    const steps = path.map((step) => String(typeof step === 'object' ? step.key : step));
    return steps.length > 0 ? `${steps.join('.')}: ${message}` : message;
  });
  return { reasons, output: result.value };
}
