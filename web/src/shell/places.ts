import {
  BookOpen,
  CalendarClock,
  Gauge,
  ListChecks,
  type LucideIcon,
  Settings,
  ShieldCheck,
  Webhook,
  Workflow,
} from "lucide-react";
import type { Place } from "../ui/layout.tsx";

/** `also` are the other paths that belong to it. */
export const SECTIONS: (Place & { icon: LucideIcon; also?: string[] })[] = [
  { href: "/overview", label: "Overview", icon: Gauge },
  { href: "/jobs", label: "Jobs", icon: CalendarClock },
  { href: "/runs", label: "Runs", icon: ListChecks },
  { href: "/approvals", label: "Approvals", icon: ShieldCheck },
  { href: "/chains", label: "Chains", icon: Workflow, also: ["/playground"] },
  { href: "/hooks", label: "Hooks", icon: Webhook, also: ["/sources", "/files"] },
  { href: "/library", label: "Library", icon: BookOpen },
  { href: "/settings", label: "Settings", icon: Settings },
];

export const SETTINGS_TABS = [
  { name: "repos", label: "Repos", adminOnly: false },
  { name: "secrets", label: "Secrets", adminOnly: false },
  { name: "providers", label: "Providers", adminOnly: false },
  { name: "tools", label: "Tools", adminOnly: false },
  { name: "budgets", label: "Budgets", adminOnly: false },
  { name: "alerts", label: "Alerts", adminOnly: true },
  { name: "users", label: "Users", adminOnly: true },
  { name: "tokens", label: "Tokens", adminOnly: true },
  { name: "audit", label: "Audit", adminOnly: true },
] as const;

export function settingsPlaces(isAdmin: boolean): Place[] {
  const open = SETTINGS_TABS.filter(({ adminOnly }) => isAdmin || !adminOnly);
  return open.map(({ name, label }) => ({ href: `/settings/${name}`, label }));
}
