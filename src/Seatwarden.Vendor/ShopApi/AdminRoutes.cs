using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record NewWebhook(string Url);

internal sealed record NewAccount(string Name, [property: AllowedValues("viewer", "operator", "admin")] string Role);

internal sealed record Settings(
    List<WebhookView> Webhooks,
    List<AccountView> Accounts,
    [property: Description("Of what was just added. It cannot be shown again.")] string? Secret);

/// <summary>The routes for webhooks and accounts, which only an admin may use. Each answers with all of them.</summary>
internal sealed class AdminRoutes(OrderDatabase database)
{
    public void MapTo(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("").WithMetadata(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(Settings), ["application/json"]));
        api.MapGet("/settings", () => Present()).As("getSettings", RouteTerms.Admin, "Lists the webhooks and the accounts.");
        api.MapPost("/webhooks", AddWebhook).As("addWebhook", RouteTerms.Admin, "Adds a webhook.");
        api.MapPost("/webhooks/{number}/remove", RemoveWebhook).As("removeWebhook", RouteTerms.Admin, "Removes a webhook.");
        api.MapPost("/webhooks/{number}/retry", Retry).As("retryWebhook", RouteTerms.Admin, "Sends again what has failed.");
        api.MapPost("/accounts", AddAccount).As("addAccount", RouteTerms.Admin, "Adds an account or an API key.");
        api.MapPost("/accounts/{name}/remove", RemoveAccount).As("removeAccount", RouteTerms.Admin, "Revokes one at once.");
    }

    private Answer AddWebhook(NewWebhook webhook, ShopCall call) =>
        Present(new Webhooks(database, call.Actor).Add(webhook.Url, allowsPlainHttp: false));

    private Answer RemoveWebhook(long number, NoFields body, ShopCall call) =>
        After(() => new Webhooks(database, call.Actor).Remove(number));

    private Answer Retry(long number, NoFields body) => After(() => new Webhooks(database).Retry(number));

    private Answer AddAccount(NewAccount account, ShopCall call) =>
        Present(new Accounts(database, call.Actor).Add(account.Name ?? "", Accounts.ParseRole(account.Role)));

    private Answer RemoveAccount(string name, NoFields body, ShopCall call) =>
        After(() => new Accounts(database, call.Actor).Remove(name));

    private Answer After(Action change)
    {
        change();
        return Present();
    }

    private Answer Present(string? secret = null) =>
        Answer.Of(new Settings(new Webhooks(database).All(), new Accounts(database).All(), secret));
}
