// The page that someone asked for before signing in, such as a run that waits for approval.
const KEY = "return path";

export function rememberPage(): void {
  if (location.pathname !== "/login") {
    sessionStorage.setItem(KEY, location.pathname + location.search);
  }
}

/** Gives it once. */
export function takeRememberedPage(): string | undefined {
  const path = sessionStorage.getItem(KEY) ?? "";
  sessionStorage.removeItem(KEY);
  // The history takes `//host` for another site, and `/` is where a sign-in ends anyway.
  return /^\/[^/\\]/.test(path) ? path : undefined;
}
