// The pages where people look after their own sign-in. They load together, at the first use of one.
export { changePassword } from "./new-password.ts";
export { overview } from "./overview.ts";
export { forgotPassword, passwordLink } from "./reset.ts";
export { setUpPasskey, setUpTotp } from "./setup.ts";
