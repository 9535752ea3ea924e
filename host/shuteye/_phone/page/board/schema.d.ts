// schema.js is written by site.py, from the settings and presets that the host and firmware use.

import type { Settings } from "./types.js";

/** By name: the default, then the choices, or the lowest and the highest. */
export const SCHEMA: Record<string, [unknown, ...unknown[]]>;
export const CHIP_SETTINGS: string[];
/** What a calibration sets beside its own numbers. */
export const CALIBRATION_SETTINGS: Partial<Settings>;
/** Each has the same names, so that any one undoes the others. */
export const PRESETS: Record<string, Partial<Settings>>;
/** The same for a calibrated board, whose normal timing is the one that calibration sets. */
export const CALIBRATED_PRESETS: Record<string, Partial<Settings>>;
