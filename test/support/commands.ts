import { COMMANDS as LISTED } from '../../cli/commands.ts';

/** Every command, loaded. */
export const COMMANDS = await Promise.all(LISTED.map(async (listing) => ({ ...listing, ...(await listing.load()) })));
