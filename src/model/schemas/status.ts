import * as z from "zod";

export const Finding = z.object({ check: z.string(), level: z.enum(["ok", "warn", "fail"]), message: z.string() });

export type Finding = z.infer<typeof Finding>;

export const Status = z.object({ findings: z.array(Finding) }).meta({ title: "Status" });
