import { Hono } from "hono";
import type { HonoEnv } from "../services.ts";

export const adminApp = new Hono<HonoEnv>();
