// What the harness and its entry module inside workerd agree on.

/** One life of workerd, as the binding `TRIAL`. */
export interface LifeSettings {
  seed: number;
  life: number;
  /** The share of calls to D1, R2, KV and objects that fail. */
  faultRate: number;
  /** At this call the Worker asks `killUrl` to be killed. 0 for never. */
  killAtCall: number;
  killUrl: string;
}

export const RUN_HEADER = "x-trial-run";
export const LIFE_HEADER = "x-trial-life";
/** Begins the error of a failed platform call, and the line that is logged for it. */
export const PLATFORM_FAULT = "A fault of the trial";
