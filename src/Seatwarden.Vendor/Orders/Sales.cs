using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>What a vendor does to orders, by command or by API. Each step goes into the order's history.</summary>
internal sealed class Sales(OrderDatabase database, string actor)
{
    public Order Add(NewOrder terms) => database.InTransaction(() =>
    {
        var template = terms.Template ?? throw Order.Mistake("An order needs a template.");
        var order = terms.ApplyTo(new Order(OrderId.New(), template) { Expires = terms.Expires, Days = terms.Days });
        order.CheckTerms();
        return Save(order, "add", terms.Describe());
    });

    public Order Change(string id, OrderEdit edit) => Update(id, before =>
    {
        var order = edit.ApplyTo(before);
        order.CheckTerms();
        var inUse = database.ActivationsOf(order).Count(activation => activation.IsInUse);
        if (order.Activations < inUse)
        {
            throw Order.Mistake($"{inUse} of its activations are in use. Release some first.");
        }

        return edit.Describe() is { Length: > 0 } what
            ? Save(order, "change", what)
            : throw Order.Mistake("Say what to change.");
    });

    public Order Renew(string id, DateOnly expires) => Update(id, before =>
    {
        var order = before with { TemplateText = RenewedTemplate(before, expires), Expires = expires, Days = null };
        return Save(order, "renew", $"until {expires.Iso()}");
    });

    public Order SetDisabled(string id, bool disabled) =>
        Update(id, order => Save(order with { IsDisabled = disabled }, disabled ? "disable" : "enable", ""));

    /// <summary>Frees one machine's activation.</summary>
    /// <param name="id">The order's id.</param>
    /// <param name="hostIds">The machine's hostids. May be null if the order has only one machine.</param>
    /// <returns>The hostids of the activation that was freed.</returns>
    public string Release(string id, string? hostIds) => Update(id, order =>
    {
        var inUse = database.ActivationsOf(order).FindAll(activation => activation.IsInUse);
        if (hostIds is null && inUse.Count != 1)
        {
            throw Order.Mistake($"It has {inUse.Count} machines. Name one by its hostid, as the order shows it.");
        }

        var released = hostIds is null ? inUse[0] : inUse.Find(activation => activation.IsOn(HostId.ParseList(hostIds)))
            ?? throw Order.Refusal(FailureReason.NotActivated, $"It has no activation for {UserText.Quote(hostIds)}.");
        database.Save(released with { Released = database.Now });
        database.Record(order, actor, "release", released.HostIds);
        return released.HostIds;
    });

    public Order Require(string id) => database.Find(id) ?? throw Order.Mistake($"There is no order {OrderId.ForLog(id)}");

    /// <summary>Warns of terms that are valid but probably not what the vendor meant.</summary>
    public static IEnumerable<string> Warnings(Order order, DateOnly today)
    {
        if (order.Expires < today)
        {
            yield return $"The order expired on {order.Expires.Value.Iso()}.";
        }

        foreach (var feature in order.Template.Features.Where(feature => feature.End < order.Expires))
        {
            yield return $"{feature.Name} ends before the order does, on {feature.End?.Iso()}: that is its END in the template.";
        }

        foreach (var feature in order.Template.Features.Where(feature => order.CheckInDays is not null && feature.Start > today))
        {
            yield return $"The licenses of {feature.Name} are of no use before its START, {feature.Start?.Iso()}.";
        }
    }

    /// <summary>
    /// If every feature has an END, the template itself would cut the renewal short, so its latest END is moved to the new date.
    /// Features that end sooner keep their END.
    /// </summary>
    private static string RenewedTemplate(Order order, DateOnly expires)
    {
        var features = order.Template.Features;
        var endOfSale = Order.LastEndOf(features);
        if (!features.Any(Moves))
        {
            return order.TemplateText;
        }

        var renewed = features.Select(feature => Moves(feature) ? feature.Terms.With("END", expires.Iso()) : feature.Terms);
        return string.Concat(renewed.Select(terms => terms.Format()));

        bool Moves(Feature feature) => feature.End >= endOfSale && feature.End < expires;
    }

    private T Update<T>(string id, Func<Order, T> change) => database.InTransaction(() => change(Require(id)));

    private Order Save(Order order, string action, string detail)
    {
        database.Save(order);
        database.Record(order, actor, action, detail);
        return order;
    }
}
