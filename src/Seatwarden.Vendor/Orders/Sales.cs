using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>What a vendor does to orders, by command or by API. Each step goes into the order's history.</summary>
internal sealed class Sales(OrderDatabase database, string actor)
{
    public Order Add(NewOrder terms) => database.InTransaction(() =>
    {
        var product = new Products(database, actor).Named(terms.Product);
        var template = terms.Template ?? product?.Template ?? throw Order.Mistake("An order needs a template or a product.");
        var order = new Order(terms.Id is { } id ? Unused(id) : OrderId.New(), template)
        {
            Expires = terms.Expires,
            Days = terms.Days ?? (terms.Expires is null ? product?.Days : null),
        };
        if ((terms.Hosted ?? product?.Hosted) == true)
        {
            // The seats are what is sold, so machines may come and go.
            order = order with { IsHosted = true, Activations = Order.UsualHostedMachines, AllowsDeactivation = true };
        }

        var saved = Save(Edited(order, terms, product), "add", terms.Describe());
        database.Execute(
            "UPDATE ledgers SET is_restored = TRUE WHERE order_number = @Number AND @isLost",
            new { saved.Number, isLost = terms.Id is not null });
        return saved;
    });

    public Order Change(string id, OrderEdit edit) => Update(id, before =>
    {
        var order = Edited(before, edit, new Products(database, actor).Named(edit.Product));
        if (order.Activations < order.Used)
        {
            throw Order.Mistake($"{order.Used} of its activations are in use. Release some first.");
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
        if (hostIds is null && order.Used != 1)
        {
            throw Order.Mistake($"It has {order.Used} machines. Name one by its hostid, as the order shows it.");
        }

        var candidates = hostIds is null
            ? database.InUseOf(order, 1)
            : database.ActivationsOn(order, MachineRequest.Typed(id, hostIds).AllIds);
        var released = candidates.Find(activation => activation.IsInUse)
            ?? throw Order.Refusal(FailureReason.NotActivated, $"It has no activation for {UserText.Quote(hostIds ?? "")}.");
        database.Save(order, released with { Released = database.Now });
        database.Record(order, actor, "release", released.HostIds);
        return released.HostIds;
    });

    /// <summary>The vendor may name an order by its id or by its reference.</summary>
    public Order? Find(string id) => database.Find(id) ?? database.FindByReference(id);

    public Order Require(string id) => Find(id) ?? throw Order.Mistake($"There is no order {OrderId.ForLog(id)}");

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

    private static Order Edited(Order before, OrderEdit edit, ProductTerms? product)
    {
        var order = edit.ApplyTo(product?.ForOrder().ApplyTo(before) ?? before) with
        {
            Product = product?.Name ?? before.Product,
        };
        if ((edit.Hosted ?? product?.Hosted) is { } isHosted && isHosted != order.IsHosted)
        {
            throw Order.Mistake(
                "Whether an order is hosted cannot be changed, since its seats would be in two places. Make a new one.");
        }

        order.CheckTerms();

        // An order from before this check can still be changed in its other terms.
        if (edit.Template is not null)
        {
            order.CheckCanWork();
        }

        return order;
    }

    private string Unused(string id) => id switch
    {
        _ when !OrderId.IsWhole(id) => throw Order.Mistake("That is not a whole order id. Leave it out to get a new one."),
        _ when database.Find(id) is not null => throw Order.Mistake("There is an order with that id already."),
        _ => OrderId.Normalise(id),
    };

    private T Update<T>(string id, Func<Order, T> change) => database.InTransaction(() => change(Require(id)));

    private Order Save(Order order, string action, string detail)
    {
        var saved = database.Save(order);
        database.Record(saved, actor, action, detail);
        return saved;
    }
}
