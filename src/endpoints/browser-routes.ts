// The pages of a sign-in, which load together at the first visit of one.

export { Screen } from "./browser/screen.ts";
export { ownSignIn } from "./login/own-pages.ts";
export { authorize } from "./oauth/authorize.ts";
export { deviceVerification } from "./oauth/device-verification.ts";
export { logout } from "./oidc/logout.ts";
export { home } from "./status/home.ts";
