using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor order</c>: manages the orders that customers activate.</summary>
internal static class OrderVerb
{
    private const string OnRefresh = "Its machines get the new license when they refresh.";

    private static readonly Argument<string> Id = new("order")
    {
        Description = $"The order's id. With -, it comes from {Secret.OrderVariable} or a prompt.",
    };

    private static readonly Option<bool> Json = new("--json") { Description = "Print JSON, as the shop's API does." };

    private static string Actor => $"{Environment.UserName}@{Environment.MachineName}";

    public static Command Build() => new("order", "Manage the orders that customers activate.")
    {
        Add(),
        List(),
        Show(),
        Renew(),
        Change(),
        SetDisabled(new("disable", "Refuse all activations and refreshes. Issued licenses work until their END."), true),
        SetDisabled(new("enable", "Undo disable."), false),
        Release(),
    };

    private static Option<string> Expires(bool required) => new("--expires")
    {
        Description = "The END of its licenses, and the last day to activate.",
        HelpName = "YYYY-MM-DD",
        Required = required,
    };

    private static Command Add()
    {
        var source = IssueVerb.TemplateArgument();
        var flags = new OrderFlags();
        var expires = Expires(required: false);
        var days = CommandLine.Number("--days", "Or: its licenses end so many days after their activation.", 1, Order.MaxDays);
        var command = new Command("add", "Make an order, and print its id.") { source };
        command.AddOptions([OrderFlags.Orders, .. flags.All, expires, days]);
        command.SetAction(result =>
        {
            var terms = new NewOrder(flags.Read(result, result.GetRequiredValue(source)))
            {
                Expires = result.GetValue(expires) is { } day ? Dates.Parse(day) : null,
                Days = result.GetValue(days),
            };
            if (terms is { Expires: not null, Days: not null })
            {
                throw CommandLine.Misuse("Choose --expires or --days.");
            }

            using var database = OrderFlags.Open(result, create: true);
            Console.WriteLine(Warned(new Sales(database, Actor).Add(terms), database).Id);
        });
        return command;
    }

    private static Command List()
    {
        var command = new Command("list", "List all orders.") { OrderFlags.Orders, Json };
        command.SetAction(result =>
        {
            using var database = OrderFlags.Open(result);
            var orders = database.All();
            var views = orders.Select(order => new OrderView(database, order));
            CommandLine.Print(result.GetValue(Json) ? OrderView.Serialize(views) : OrderText.List(database, orders));
        });
        return command;
    }

    private static Command Show() => OfOrder(
        new("show", "Show an order, its machines and its history.") { Json },
        (database, order, result) => CommandLine.Print(
            result.GetValue(Json) ? OrderView.Serialize(new OrderView(database, order)) : OrderText.Details(database, order)));

    private static Command Renew()
    {
        var expires = Expires(required: true);
        return OfOrder(new("renew", "Set the day on which an order ends.") { expires }, (database, order, result) =>
        {
            var day = Dates.Parse(result.GetRequiredValue(expires));
            var renewed = Warned(new Sales(database, Actor).Renew(order.Id, day), database);
            var next = renewed.IsDisabled ? "It is still disabled." : OnRefresh;
            Console.WriteLine($"{order.Id} lasts until {day.Iso()}. {next}");
        });
    }

    private static Command Change()
    {
        var source = IssueVerb.TemplateArgument();
        source.Arity = ArgumentArity.ZeroOrOne;
        var flags = new OrderFlags();
        var command = OfOrder(new("change", "Give an order another template, or other terms."), (database, order, result) =>
        {
            Warned(new Sales(database, Actor).Change(order.Id, flags.Read(result, result.GetValue(source))), database);
            Console.WriteLine($"Changed {order.Id}. {OnRefresh}");
        });
        command.Add(source);
        command.AddOptions(flags.All);
        return command;
    }

    private static Command SetDisabled(Command command, bool disabled) => OfOrder(command, (database, order, _) =>
    {
        new Sales(database, Actor).SetDisabled(order.Id, disabled);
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
            var ids = new Sales(database, Actor).Release(order.Id, result.GetValue(hostIds));
            Console.WriteLine($"Released {ids} from {order.Id}.");
        });
    }

    private static Command OfOrder(Command command, Action<OrderDatabase, Order, ParseResult> act)
    {
        command.Add(Id);
        command.Add(OrderFlags.Orders);
        command.SetAction(result =>
        {
            using var database = OrderFlags.Open(result);
            var id = result.GetRequiredValue(Id) is not "-" and var given ? given : Secret.OrderId(file: null, "the argument");
            act(database, new Sales(database, Actor).Require(id), result);
        });
        return command;
    }

    private static Order Warned(Order order, OrderDatabase database)
    {
        foreach (var warning in Sales.Warnings(order, database.Today))
        {
            Console.Error.WriteLine($"Warning: {warning}");
        }

        return order;
    }
}
