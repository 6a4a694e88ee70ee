import { homePage } from "../../pages/home.tsx";
import { Screen } from "../browser/screen.ts";
import type { Endpoint } from "../services.ts";

export const home: Endpoint = async (request, services) =>
  new Screen(request, services.requestId).show(homePage(services.issuer));
