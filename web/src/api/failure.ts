import { Code, ConnectError } from '@connectrpc/connect';
import { DiagnosticSchema, type Diagnostic } from '../gen/pliant/v1/shape_pb';

/** Why a call failed, in a form fit to show. */
export interface Failure {
  code: Code;
  message: string;
  /** The place in the program, when the program is at fault. */
  diagnostic?: Diagnostic;
}

/** Reads anything that a call may throw. A broken connection gives `Code.Unavailable`. */
export function describeFailure(thrown: unknown): Failure {
  const error = ConnectError.from(thrown);
  // fetch reports every network fault as a TypeError.
  if (error.cause instanceof TypeError) {
    return { code: Code.Unavailable, message: 'The server cannot be reached.' };
  }
  return {
    code: error.code,
    message: error.rawMessage,
    diagnostic: error.findDetails(DiagnosticSchema)[0],
  };
}
