/** Unix seconds, the unit of the server's times. */
export const now = (): number => Math.floor(Date.now() / 1000);
