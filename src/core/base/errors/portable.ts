// Errors as plain data, since they lose their class and their fields on the way between threads.
import { type ErrorDetails, LocatedError, MappingError, XmlError } from "./located-error.ts";
import { messageOf, RunError, UsageError } from "./run-error.ts";

export interface PortableError extends ErrorDetails {
  readonly name: string;
  readonly code?: string;
  readonly reason: string;
  readonly stack?: string;
  readonly cause?: unknown;
}

function cloneOrText(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return String(value);
  }
}

export function toPortable(error: unknown): PortableError {
  if (error instanceof LocatedError) {
    const { name, code, reason, file, line, column, offset, record, excerpt, hint, cause } = error;
    return { name, code, reason, file, line, column, offset, record, excerpt, hint, cause: cloneOrText(cause) };
  }
  if (error instanceof RunError) return { name: error.name, code: error.code, reason: error.message, hint: error.hint };
  return {
    name: "Error",
    reason: messageOf(error),
    stack: (error as Error)?.stack,
  };
}

export function fromPortable({ name, code = "", reason, stack, cause, ...details }: PortableError): Error {
  if (name === "UsageError") return new UsageError(reason, details.hint);
  if (name === "RunError") return new RunError(code, reason, details.hint);
  if (name !== "XmlError" && name !== "MappingError") return Object.assign(new Error(reason), stack && { stack });
  const error = name === "XmlError" ? new XmlError(code, reason, details) : new MappingError(code, reason, details);
  return Object.assign(error, cause !== undefined && { cause });
}
