import { homePage } from "../../pages/home.tsx";
import { Visit } from "../browser/visit.ts";
import type { Endpoint } from "../services.ts";

export const home: Endpoint = async (request, services) => new Visit(request, services).show(homePage(services.issuer));
