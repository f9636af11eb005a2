using System.Text.Json;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor order</c>: manages the orders that customers activate.</summary>
internal static class OrderVerb
{
    private static readonly Argument<string> Id = new("order")
    {
        Description = $"The order's id or reference, or one of its license files. With -, {Secret.OrderVariable} or a prompt.",
    };

    public static Command Build() => new("order", "Manage the orders that customers activate.")
    {
        Add(),
        List(),
        Find(),
        Show(),
        Renew(),
        Change(),
        SetDisabled(new("disable", "Refuse all activations and refreshes. Issued licenses work until their END."), true),
        SetDisabled(new("enable", "Undo disable."), false),
        Release(),
        OfflineVerbs.Activate(),
        OfflineVerbs.Return(),
    };

    private static Option<string> Expires(bool required) => new("--expires")
    {
        Description = "The END of its licenses, and the last day to activate.",
        HelpName = "YYYY-MM-DD",
        Required = required,
    };

    private static Command Add()
    {
        var (source, flags, expires, days) = (OptionalTemplate(), new OrderFlags(), Expires(required: false), OrderFlags.Days());
        var id = new Option<string>("--id")
        {
            Description = "Only to enter an order again that a restore has lost.",
            HelpName = "id",
        };
        var command = new Command("add", "Make an order from a template or a product, and print its id.") { source };
        command.AddOptions([OrderFlags.Orders, .. flags.All, expires, days, id]);
        command.SetAction(result =>
        {
            var terms = new NewOrder(flags.Read(result, result.GetValue(source)))
            {
                Id = result.GetValue(id),
                Expires = result.GetValue(expires) is { } day ? Dates.Parse(day) : null,
                Days = result.GetValue(days),
            };
            if (terms is { Expires: not null, Days: not null } or { Template: null, Product: null })
            {
                throw CommandLine.Misuse((terms.Template ?? terms.Product) is null
                    ? "Give a template, or --product."
                    : "Choose --expires or --days.");
            }

            using var database = OrderFlags.Open(result, create: terms.Product is null);
            Console.WriteLine(Warned(new Sales(database, OrderFlags.Actor).Add(terms), database).Id);
        });
        return command;
    }

    private static Argument<string> OptionalTemplate()
    {
        var source = IssueVerb.TemplateArgument();
        source.Arity = ArgumentArity.ZeroOrOne;
        return source;
    }

    private static Command List() => OrderFlags.OnDatabase(
        new("list", "List all orders.") { OrderFlags.Json },
        (database, result) => Print(OrderView.OfAll(database), result));

    private static Command Find()
    {
        var text = new Argument<string>("text")
        {
            Description = "Part of a customer, an order id or a hostid, or a license file.",
        };
        var command = new Command("find", "List the latest 50 orders that fit.") { text, OrderFlags.Json };
        return OrderFlags.OnDatabase(command, (database, result) =>
        {
            var found = new OrderSearch(database).Find(TextOf(result.GetRequiredValue(text)));
            Print(
                found is [] ? throw Order.Mistake("No order fits that.") : found.Select(order => OrderView.Of(database, order)),
                result);
        });
    }

    private static string TextOf(string given) => File.Exists(given) ? TextFile.Read(given) : given;

    private static void Print(IEnumerable<OrderView> orders, ParseResult result)
    {
        if (!result.GetValue(OrderFlags.Json))
        {
            CommandLine.Print(OrderText.List(orders));
            return;
        }

        using var output = Console.OpenStandardOutput();
        JsonSerializer.Serialize(output, orders, OrderJson.Options);
        output.WriteByte((byte)'\n');
    }

    private static Command Show() => OfOrder(
        new("show", "Show an order, its machines and its history.") { OrderFlags.Json },
        (database, order, result) =>
        {
            var view = OrderView.Of(database, order);
            CommandLine.Print(result.GetValue(OrderFlags.Json) ? OrderJson.Serialize(view) : OrderText.Details(view));
        });

    private static Command Renew()
    {
        var expires = Expires(required: true);
        return OfOrder(new("renew", "Set the day on which an order ends.") { expires }, (database, order, result) =>
        {
            var day = Dates.Parse(result.GetRequiredValue(expires));
            var renewed = Warned(new Sales(database, OrderFlags.Actor).Renew(order.Id, day), database);
            var next = renewed.IsDisabled ? "It is still disabled." : WhenInForce(order);
            Console.WriteLine($"{order.Id} lasts until {day.Iso()}. {next}");
        });
    }

    private static string WhenInForce(Order order) =>
        order.IsHosted ? "It is in force now." : "Its machines get the new license when they refresh.";

    private static Command Change()
    {
        var (source, flags) = (OptionalTemplate(), new OrderFlags());
        var command = OfOrder(new("change", "Give an order another template, or other terms."), (database, order, result) =>
        {
            Warned(new Sales(database, OrderFlags.Actor).Change(order.Id, flags.Read(result, result.GetValue(source))), database);
            Console.WriteLine($"Changed {order.Id}. {WhenInForce(order)}");
        });
        command.Add(source);
        command.AddOptions(flags.All);
        return command;
    }

    private static Command SetDisabled(Command command, bool disabled) => OfOrder(command, (database, order, _) =>
    {
        new Sales(database, OrderFlags.Actor).SetDisabled(order.Id, disabled);
        Console.WriteLine($"{order.Id} is {(disabled ? "disabled" : "enabled")}.");
    });

    private static Command Release()
    {
        var hostIds = new Option<string>("--hostid")
        {
            Description = "The machine, as order show prints it. Not needed if there is only one.",
            HelpName = "TYPE=value,...",
        };
        var command = new Command("release", "Free one machine's activation. Its license keeps working until its END.")
        {
            hostIds,
        };
        return OfOrder(command, (database, order, result) =>
        {
            var ids = new Sales(database, OrderFlags.Actor).Release(order.Id, result.GetValue(hostIds));
            Console.WriteLine($"Released {ids} from {order.Id}.");
        });
    }

    private static Command OfOrder(Command command, Action<OrderDatabase, Order, ParseResult> act)
    {
        command.Add(Id);
        return OrderFlags.OnDatabase(command, (database, result) =>
        {
            var id = result.GetRequiredValue(Id) is not "-" and var given ? given : Secret.OrderId(file: null, "the argument");
            act(database, new Sales(database, OrderFlags.Actor).Find(id) ?? OfFile(database, id), result);
        });
    }

    private static Order OfFile(OrderDatabase database, string given) =>
        new OrderSearch(database).ByFile(TextOf(given)).DistinctBy(order => order.Number).ToList() switch
        {
            [var only] => only,
            [] when File.Exists(given) => throw Order.Mistake($"{given} is from no order in this database."),
            [] => new Sales(database, OrderFlags.Actor).Require(given),
            _ => throw Order.Mistake($"{given} has licenses of several orders. List them with order find."),
        };

    private static Order Warned(Order order, OrderDatabase database)
    {
        foreach (var warning in Sales.Warnings(order, database.Today))
        {
            Console.Error.WriteLine($"Warning: {warning}");
        }

        return order;
    }
}
