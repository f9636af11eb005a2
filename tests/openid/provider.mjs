// An OpenID provider for the dashboard's tests. Arguments: its issuer, and the dashboard's redirect URL. Any password works.
import Provider from "oidc-provider";

const [issuer, redirect] = process.argv.slice(2);
const groups = { ada: ["staff", "License Admins"], bo: ["staff"], eve: ["guests"] };
const provider = new Provider(issuer, {
  clients: [{ client_id: "seatwarden", client_secret: "s3cret &+%", redirect_uris: [redirect] }],
  claims: { profile: ["preferred_username"], groups: ["groups"] },
  pkce: { required: () => true },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, preferred_username: id, groups: groups[id] }) }),
});
const { hostname, port } = new URL(issuer);
provider.listen(Number(port), hostname, () => console.log("Ready"));
