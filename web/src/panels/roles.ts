import { Role } from '../gen/pliant/v1/session_pb';

export const ROLE_NAMES: Record<Role, string> = {
  [Role.UNSPECIFIED]: 'No access',
  [Role.VIEWER]: 'Viewer',
  [Role.EDITOR]: 'Editor',
  [Role.OWNER]: 'Owner',
};
