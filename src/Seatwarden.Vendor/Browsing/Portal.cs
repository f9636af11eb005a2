using System.Net;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;
using Seatwarden.Web;

namespace Seatwarden.Vendor.Browsing;

/// <param name="OrderId">The customer's secret. It is in the body of every request, and so in no URL, log or cookie.</param>
/// <param name="Text">A machine's hostids, a request file or a return file.</param>
/// <param name="Url">The service's address as the browser reaches it, for the license's origin.</param>
internal sealed record PortalRequest(string? OrderId = null, string? Text = null, string? Url = null)
{
    /// <summary>For hosted seats: a holder to remove.</summary>
    public SeatRemoval? Remove { get; init; }

    /// <summary>For hosted seats: another number of them to try.</summary>
    public int? Seats { get; init; }
}

/// <summary>Serves the customers' portal. It keeps no session, and can do only what the order id allows anyway.</summary>
internal sealed class Portal
{
    public const string Root = "/portal";
    private readonly CustomerDesk _desk;
    private readonly SiteTerms _terms;
    private readonly Route[] _routes;

    public Portal(CustomerDesk desk, SeatRoutes hosted, SiteTerms terms, Func<HttpContext, IPAddress> callerOf)
    {
        var pages = new Pages(typeof(Portal).Assembly);
        (_desk, _terms) = (desk, terms);
        _routes =
        [
            .. Pages.Shared,
            pages.RouteTo("portal.html", "/"),
            pages.RouteTo("portal.js"),
            pages.RouteTo("parts.js"),
            pages.RouteTo("seats.js"),
            pages.RouteTo("vendor.css"),
            new("GET", "", Access.Anyone, context => context.RedirectIntoAsync(Root)),
            Post("order", (caller, request) => PortalOrder.Of(desk.Show(caller, request.OrderId ?? ""))),
            Post("license", Download),
            Post("free", Free),
            Post("machine", Take),
            PostLater("seats", async (caller, request) => await hosted.ViewAsync(
                desk.Find(caller, request.OrderId ?? ""), request.Remove, request.Seats, CustomerDesk.ActorAt(caller))),
        ];

        Route Post(string name, Func<IPAddress, PortalRequest, object> answer) =>
            PostLater(name, (caller, request) => Task.FromResult(answer(caller, request)));

        Route PostLater(string name, Func<IPAddress, PortalRequest, Task<object>> answer) =>
            new("POST", $"/api/v1/{name}", Access.Anyone, async context =>
            {
                var request = await JsonSerializer.DeserializeAsync<PortalRequest>(context.Request.Body, OrderJson.Options);
                await context.Response.WriteAsJsonAsync(await answer(callerOf(context), request ?? new()), OrderJson.Options);
            });
    }

    public Task ServeAsync(HttpContext context) => WebAnswers.GuardAsync(context, _ =>
        Route.Find(_routes, context.Request)?.Handle(context) ?? context.SayAsync("There is no such page.", 404));

    // A license has a hostid in it too, and one that is picked by mistake must not spend an activation.
    private static MachineRequest MachineOf(PortalRequest request) =>
        LicenseDocument.Parse(request.Text ?? "", "") is { Features.Count: 0, Origins.Count: 0 }
            ? MachineRequest.Typed(request.OrderId ?? "", request.Text ?? "")
            : throw Order.Mistake("That is a license. Hand in the file that lmxendutil wrote with -request.");

    // With the URL, a subscription that was downloaded renews itself as one that was activated does.
    private static OfflineAnswer WithUrl(OfflineAnswer answer, PortalRequest request) =>
        Uri.TryCreate(request.Url, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? answer with { License = answer.License + LicenseOrigin.UrlLines(url.AbsoluteUri, allowsPlainHttp: false) }
            : answer;

    private OfflineAnswer Download(IPAddress caller, PortalRequest request)
    {
        var machine = MachineOf(request);
        return WithUrl(_desk.Serve(caller, "Download", machine, Deliver), request);

        OfflineAnswer Deliver(Activations own, Order order) =>
            OfflineAnswer.Of(own.Refresh(order, own.InUseOn(order, machine.AllIds), [], isOffline: true), own, order, _terms);
    }

    private Notice Free(IPAddress caller, PortalRequest request)
    {
        var machine = MachineOf(request);
        _desk.Serve(caller, "Deactivate", machine, (own, order) => own.Deactivate(order, machine.AllIds));
        return new("The activation is free again. Delete that machine's license file.");
    }

    private object Take(IPAddress caller, PortalRequest request)
    {
        var (id, text) = (request.OrderId ?? "", request.Text ?? "");
        if (OfflineFiles.Return.IsIn(text))
        {
            var given = OfflineFiles.Return.Read(text, "The return");
            var freed = _desk.Serve(caller, "Return", new(id, ""), (own, order) => own.Return(order, given));
            return new Notice($"The activation of {freed} is free again.");
        }

        var isFile = OfflineFiles.Request.IsIn(text);
        var machine = isFile ? OfflineFiles.Request.Read(text, "The request") : MachineOf(request);
        if (OrderId.Normalise(machine.OrderId) != OrderId.Normalise(id))
        {
            throw Order.Mistake($"That request was written for another order id, {OrderId.ForLog(machine.OrderId)}");
        }

        var answer = _desk.Serve(caller, "Activate", machine, (own, order) => OfflineAnswer.To(machine, own, order, _terms));
        return isFile && !answer.IsHosted ? answer : WithUrl(answer, request);
    }
}
