export function withDashboard(use?: (folder: string, isCurrent: boolean) => void): Promise<void>;
