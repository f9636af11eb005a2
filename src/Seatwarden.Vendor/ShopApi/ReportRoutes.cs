using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Invoicing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record EventPage(
    List<EventMessage> Events,
    [property: Description("Give it as after, now or later.")] string Next);

internal sealed record InvoiceList(List<Invoice> Invoices);

/// <summary>The routes for what has happened: the feed, the front page, and use.</summary>
internal sealed class ReportRoutes(OrderDatabase database, VendorKey vendor)
{
    public void MapTo(IEndpointRouteBuilder api)
    {
        api.MapGet("/events", Feed).As("listEvents", RouteTerms.Viewer, "Lists events, oldest first.").Produces<EventPage>();
        api.MapGet("/overview", (ShopCall call) => Answer.Of(Overview.Of(database, call.SeesIds)))
            .As("getOverview", RouteTerms.Viewer, "What ends soon, has not checked in, or was refused.")
            .Produces<Overview>();
        api.MapPost("/usage", TakeUsageAsync)
            .As("addUsage", new(AccountRole.Operator) { TakesFile = true }, "Takes a site's usage file.")
            .Produces<UsageReceipt>();
        api.MapGet("/invoices", ListInvoicesAsync)
            .As("listInvoices", RouteTerms.Viewer, "Gives each order's use in a month, at its product's prices.")
            .Produces<InvoiceList>();
    }

    private Answer Feed(
        [Description("The next of the page before.")] string? after,
        [Description("The default is 50."), Range(1, Paging.MaxLimit)] int? limit,
        HttpRequest request)
    {
        Paging.CheckNames(request, nameof(after), nameof(limit));
        var events = long.TryParse(after ??= "0", NumberStyles.None, provider: null, out var number)
            ? EventMessage.After(database, number, Paging.SizeOf(limit))
            : throw Order.Mistake("The parameter after is the id of an event.");
        return Answer.Of(new EventPage(events, events.LastOrDefault()?.Id ?? after));
    }

    private async Task<Answer> TakeUsageAsync(
        [Description("The file's name.")] string? name,
        [Description("The order's reference, for the first file of a site that no activation has made.")] string? order,
        HttpRequest request,
        ShopCall call)
    {
        Paging.CheckNames(request, nameof(name), nameof(order));
        var named = order is null ? null : call.Sales.Require(order);
        return Answer.Of(await new UsageFiles(database, vendor).AddAsync(request.Body, name ?? "", named, call.Actor));
    }

    private async Task ListInvoicesAsync(
        [Description("YYYY-MM, in UTC.")] string? month,
        [Description("json or csv.")] string? format,
        HttpContext context)
    {
        Paging.CheckNames(context.Request, nameof(month), nameof(format));
        var first = Dates.TryParse($"{month}-01") is { Year: > 2000 and < 9000 } day && format is null or "json" or "csv"
            ? day
            : throw Order.Mistake("Give the month as YYYY-MM, and any format as json or csv.");
        var invoices = Invoice.AllOf(database, vendor, first);
        await (format == "csv"
            ? context.DownloadCsvAsync($"invoices-{first.Iso()[..7]}", Invoice.Csv(invoices))
            : Answer.Of(new InvoiceList(invoices)).ExecuteAsync(context));
    }
}
