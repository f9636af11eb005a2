using Microsoft.AspNetCore.Http;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>What each route of openapi.json does. The caller holds a transaction.</summary>
internal sealed class OrderRoutes(OrderDatabase database, VendorKey vendor, ApiRequest request)
{
    private const int UsualLimit = 50;
    private const int MaxLimit = 200;

    private readonly Sales _sales = new(database, $"API key {request.KeyName}");

    public Answer Run() => (request.Method, request.Path) switch
    {
        ("GET", ["orders"]) => List(),
        ("POST", ["orders"]) => Show(_sales.Add(Read<NewOrder>()), StatusCodes.Status201Created),
        (_, ["orders", var id, ..]) when database.Find(id) is null =>
            Answer.Problem(StatusCodes.Status404NotFound, "There is no such order."),
        ("GET", ["orders", var id]) => Show(_sales.Require(id)),
        ("POST", ["orders", var id, "renew"]) => Show(_sales.Renew(id, request.Read<Renewal>().Expires)),
        ("POST", ["orders", var id, "change"]) => Show(_sales.Change(id, Read<OrderEdit>())),
        ("POST", ["orders", var id, "disable"]) => SetDisabled(id, disabled: true),
        ("POST", ["orders", var id, "enable"]) => SetDisabled(id, disabled: false),
        ("POST", ["orders", var id, "release"]) => Release(id),
        _ => Answer.Problem(StatusCodes.Status404NotFound, $"There is no such route for {request.Method}. See openapi.json."),
    };

    private T Read<T>()
        where T : OrderEdit
    {
        var terms = request.Read<T>();
        if (terms.Template is { } text)
        {
            Template.Parse(text, "template").CheckIsOf(vendor);
        }

        return terms;
    }

    private Answer Show(Order order, int status = StatusCodes.Status200OK) =>
        new(status, OrderView.Serialize(new OrderView(database, order)));

    private Answer SetDisabled(string id, bool disabled)
    {
        request.Read<NoFields>();
        return Show(_sales.SetDisabled(id, disabled));
    }

    private Answer Release(string id)
    {
        _sales.Release(id, request.Read<Machine>().HostIds);
        return Show(_sales.Require(id));
    }

    private Answer List()
    {
        // A misspelt filter would give every customer's orders.
        if (request.Query.Keys.Except(["customer", "after", "limit"]).FirstOrDefault() is { } unknown)
        {
            throw new FormatException($"There is no parameter {UserText.Quote(unknown)}, only customer, after and limit.");
        }

        var limit = Parameter("limit") is { } text ? Numbers.Parse(text, 1, MaxLimit) : UsualLimit;
        var after = Parameter("after") is { } id ? _sales.Require(id) : null;
        var found = database.Page(Parameter("customer"), after, limit + 1);
        var page = new
        {
            orders = found.Take(limit).Select(order => new OrderView(database, order)),
            next = found.Count > limit ? found[limit - 1].Id : null,
        };
        return new(StatusCodes.Status200OK, OrderView.Serialize(page));
    }

    private string? Parameter(string name) => request.Query[name];

    private sealed record NoFields;

    private sealed record Renewal(DateOnly Expires);

    private sealed record Machine(string? HostIds = null);
}
