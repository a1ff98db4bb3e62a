import { Code, ConnectError } from '@connectrpc/connect';
import { DiagnosticSchema, type Diagnostic } from '../gen/pliant/v1/shape_pb';

/** Why a call failed, in a form fit to show. */
export interface Failure {
  code: Code;
  message: string;
  /** The place in the program, when the program is at fault. */
  diagnostic?: Diagnostic;
}

/** Reads anything that a call may throw. */
export function describeFailure(thrown: unknown): Failure {
  const error = ConnectError.from(thrown);
  return {
    code: error.code,
    message: error.rawMessage,
    diagnostic: error.findDetails(DiagnosticSchema)[0],
  };
}

/** For `catch` on a deletion: an attempt whose answer was lost may already have done it. */
export function unlessGone(thrown: unknown): void {
  if (describeFailure(thrown).code !== Code.NotFound) throw thrown;
}
