using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web.Logins;

namespace Seatwarden.Vendor.Logins;

/// <summary>Gives the shared code for logins the settings and accounts of the vendor's service.</summary>
internal sealed class ConsoleLogins(DistributionOptions options, OrderDatabase database, ServiceLog log) : ILoginSite
{
    public OpenIdSettings OpenId => options.OpenId;

    public IReadOnlyList<(string Group, AccountRole Role)> RolesOfGroups => options.RolesOfGroups;

    public bool TakesPasswords => database.First<int?>("SELECT 1 FROM accounts LIMIT 1") is not null;

    public bool IsOpenToView => false;

    // The service refuses plain HTTP from other machines before a request gets here, unless it was told that this is meant.
    public string? WhyNoLogin(HttpContext context) =>
        OpenId.Issuer is not null || TakesPasswords ? null : "There is no account yet. Make one with lmxvendor account add.";

    // Another site that points its name at this address gains nothing, since all data needs a login.
    public string? WhyNotOurName(string host) => null;

    public Origin OriginOf(HttpContext context) => new(Callers.AddressOf(context, options));

    public bool UsesHttps(HttpContext context) =>
        context.Request.IsHttps || context.Request.Headers["X-Forwarded-Proto"] == Uri.UriSchemeHttps;

    public Task<Identity> CheckAsync(string secret, Origin origin)
    {
        if (new Accounts(database).WithToken(secret) is { } identity)
        {
            return Task.FromResult(identity);
        }

        log.Request("LOGIN", origin.Address, "no such token");
        throw new LicensingException(ReturnCode.AdminDenied, "That is not the token of any account.");
    }

    public Task RecordLoginAsync(Caller caller, bool isDone, string result)
    {
        log.Request($"LOGIN of {UserText.Quote(caller.Identity.Name)}", caller.Origin.Address, result);
        return Task.CompletedTask;
    }
}
