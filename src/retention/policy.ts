import { readSetting, SettingError, type Settings, settingName } from "../common/settings.ts";

/** How many days of history are kept. Zero keeps all of it. */
export interface Policy {
  days: number;
  auditDays: number;
}

export function readPolicy(settings: Settings): Policy {
  return {
    days: readDays(settings, "retention_days"),
    auditDays: readDays(settings, "audit_retention_days"),
  };
}

function readDays(settings: Settings, name: string): number {
  const text = readSetting(settings, name) ?? "0";
  if (!/^\d{1,5}$/.test(text)) {
    throw new SettingError(
      `${settingName(name)} must be a whole number of days, such as 90, or 0 to keep everything. ` +
        "Nothing is deleted until it is mended.",
    );
  }
  return Number(text);
}
