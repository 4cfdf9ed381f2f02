export const ROOT: string;
export const IS_CHECKOUT: boolean;
