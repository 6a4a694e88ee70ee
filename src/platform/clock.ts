export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86_400;

/** Unix seconds, the unit of every stored time and every claim. */
export const now = (): number => Math.floor(Date.now() / 1000);

export const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
