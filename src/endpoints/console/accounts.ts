import { PATHS } from "../../model/paths.ts";
import { accountPage } from "../../pages/console/account.tsx";
import { accessPage } from "../../pages/console/account-access.tsx";
import { accountListPage, SHOW } from "../../pages/console/account-list.tsx";
import { activityPage } from "../../pages/console/audit.tsx";
import { loginPage } from "../../pages/login.tsx";
import { DAY, now } from "../../platform/clock.ts";
import { notFound } from "../../platform/field-errors.ts";
import { listBlocks, listGrants, listRefusals } from "../../services/admin/operations/activity.ts";
import { listFactors, listSessions } from "../../services/admin/operations/sign-in.ts";
import { getUser } from "../../services/admin/operations/users.ts";
import { findEvents, findUsers } from "../../services/admin/search.ts";
import { loginOptions } from "../../services/directory/login-options.ts";
import { selectUseRecordedSince } from "../../store/admin/census.ts";
import { applicationOf } from "../login/flow.ts";
import { actionsFor } from "./account-actions.ts";
import { type Handler, PAGE_SIZE, type Route } from "./desk.ts";
import { serveSearch } from "./forms.ts";

const EVENTS_SHOWN = 15;

const list: Handler = async (desk) => {
  const { show = "", ...own } = desk.filters();
  const filter = { ...own, ...SHOW[show]?.filter };
  const since = filter.unusedDays ? await selectUseRecordedSince(desk.admin.db) : 0;
  const recordedSince = since > now() - Number(filter.unusedDays) * DAY ? since : undefined;
  const { items: tenants } = await desk.tenants();
  return serveSearch(
    desk,
    () => findUsers(desk.admin.db, filter, PAGE_SIZE),
    (found, state) => accountListPage(desk.ui, { list: found, tenants, state, recordedSince }),
  );
};

const summary: Handler = async (desk, nickname = "") => {
  const params = { nickname };
  const user = await desk.run(getUser, { params });
  const [refusals, blocks, tenants, actions] = await Promise.all([
    desk.run(listRefusals, { params }),
    desk.run(listBlocks, { query: { user: nickname } }),
    desk.tenants(),
    actionsFor(desk, user),
  ]);
  const props = {
    user,
    actions,
    issuer: desk.admin.issuer,
    refusals: refusals.items,
    blocks: blocks.items,
    tenants: tenants.items,
  };
  return desk.visit.show(accountPage(desk.ui, props));
};

const access: Handler = async (desk, nickname = "") => {
  const params = { nickname };
  const user = await desk.run(getUser, { params });
  const [grants, sessions, factors] = await Promise.all([
    desk.run(listGrants, { query: { [user.apiuser ? "client" : "user"]: nickname, ...desk.paging() } }),
    user.apiuser ? undefined : desk.run(listSessions, { params }),
    user.apiuser ? undefined : desk.run(listFactors, { params }),
  ]);
  return desk.visit.show(
    accessPage(desk.ui, { user, grants, person: sessions && factors && { sessions: sessions.items, factors } }),
  );
};

const activity: Handler = async (desk, nickname = "") => {
  const user = await desk.run(getUser, { params: { nickname } });
  const [changes, traffic] = await Promise.all([
    findEvents(desk.admin.db, { only: "changes", target: user.nickname }, EVENTS_SHOWN),
    findEvents(desk.admin.db, { only: "traffic", account: user.nickname }, EVENTS_SHOWN),
  ]);
  return desk.visit.show(activityPage(desk.ui, user, { changes, traffic }));
};

/** The real login page, for a frame of the console's. Its form leads nowhere. */
const preview: Handler = async ({ visit, admin }, nickname = "") => {
  const client = await visit.services.accounts.find(nickname, ({ apiuser }) => apiuser, true);
  if (!client) throw notFound(`client ${nickname}`);
  const { providers } = await loginOptions(visit.services.mirror, admin.settings);
  const page = loginPage({
    ...{ language: visit.language, application: applicationOf(client), providers },
    ...{ form: { action: "", carried: "", csrf: "" }, resetUrl: PATHS.reset, passkey: undefined },
  });
  const policy = page.contentSecurityPolicy.replace(
    "frame-ancestors 'none'",
    "frame-ancestors 'self'; form-action 'none'",
  );
  // The frame must not take the focus from the page around it.
  const html = page.html.replace(/ autofocus=""/g, "");
  const response = visit.show({ ...page, html, contentSecurityPolicy: policy });
  response.headers.set("X-Frame-Options", "SAMEORIGIN");
  return response;
};

export const ACCOUNT_ROUTES: Route[] = [
  ["/users", list],
  ["/users/*", summary],
  ["/users/*/access", access],
  ["/users/*/activity", activity],
  ["/users/*/preview", preview],
];
