using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Issuing;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

internal static class OrderVerb
{
    private static readonly Argument<string> Id = new("order") { Description = "The order's id." };

    public static Option<string> Orders { get; } = new("--orders")
    {
        Description = "The orders database.",
        HelpName = "file",
        Required = true,
    };

    public static Command Build() => new("order", "Manage the orders that customers activate.")
    {
        Add(),
        List(),
        OfOrder(
            new("show", "Show an order and its activations."),
            (database, order, _) => CommandLine.Print(OrderText.Details(database, order))),
        OfOrder(
            new("disable", "Refuse all activations of an order. Licenses already issued keep working."),
            (database, order, _) => SetDisabled(database, order, true)),
        OfOrder(
            new("enable", "Undo disable."),
            (database, order, _) => SetDisabled(database, order, false)),
        Release(),
    };

    private static OrderDatabase Open(ParseResult result, bool create = false) =>
        new(result.GetRequiredValue(Orders), create, TimeProvider.System);

    private static Command Add()
    {
        var source = IssueVerb.TemplateArgument();
        var activations = CommandLine.Number("--activations", "How many machines. The default is 1.", 1, 1_000_000);
        var types = new Option<string>("--hostid-types")
        {
            Description = "The types to accept. The default is ETHERNET,MACHINE_ID,HARDDISK,LONG,DONGLE_HASPHL.",
            HelpName = "TYPE,...",
        };
        var expires = new Option<string>("--expires")
        {
            Description = "The END of its licenses, and the last day to activate.",
            HelpName = "YYYY-MM-DD",
        };
        var days = CommandLine.Number("--days", "Or: its licenses end so many days after their activation.", 1, 36500);
        var deactivation = new Option<bool>("--allow-deactivation")
        {
            Description = "Let customers free an activation. Nothing makes them delete the license.",
        };
        var command = new Command("add", "Make an order, and print its id.")
        {
            source,
            Orders,
            activations,
            types,
            expires,
            days,
            deactivation,
        };
        command.SetAction(result =>
        {
            var saved = TextFile.ReadMailed(result.GetRequiredValue(source));
            IssueVerb.Warn(Template.Parse(saved, result.GetRequiredValue(source)));
            var order = new Order(
                OrderId.New(),
                saved.Text,
                result.GetValue(activations) ?? 1,
                ParseTypes(result.GetValue(types)),
                result.GetValue(expires) is { } day ? Dates.Parse(day) : null,
                result.GetValue(days),
                result.GetValue(deactivation));
            if (order is { Expires: not null, Days: not null })
            {
                throw CommandLine.Misuse("Choose --expires or --days.");
            }

            using var database = Open(result, create: true);
            database.Add(order);
            Console.WriteLine(order.Id);
        });
        return command;
    }

    private static HostIdType[] ParseTypes(string? names) =>
        names is null ? Order.UsualTypes : [.. Words.Split(names).DefaultIfEmpty("").Select(HostId.ParseType).Distinct()];

    private static Command List()
    {
        var command = new Command("list", "List all orders.") { Orders };
        command.SetAction(result =>
        {
            using var database = Open(result);
            CommandLine.Print(OrderText.List(database, database.All()));
        });
        return command;
    }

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
            var ids = result.GetValue(hostIds) ?? OnlyMachine(database, order);
            database.Release(order, HostId.ParseList(ids));
            Console.WriteLine($"Released {ids} from {order.Id}.");
        });
    }

    private static string OnlyMachine(OrderDatabase database, Order order) =>
        database.ActivationsOf(order).FindAll(activation => activation.IsInUse) is [var only]
            ? only.HostIds
            : throw CommandLine.Misuse("Name the machine with --hostid; order show lists them.");

    private static Command OfOrder(Command command, Action<OrderDatabase, Order, ParseResult> act)
    {
        command.Add(Id);
        command.Add(Orders);
        command.SetAction(result =>
        {
            using var database = Open(result);
            var id = result.GetRequiredValue(Id);
            var order = database.Find(id) ?? throw CommandLine.Misuse($"There is no order {UserText.Quote(id)}.");
            act(database, order, result);
        });
        return command;
    }

    private static void SetDisabled(OrderDatabase database, Order order, bool disabled)
    {
        database.SetDisabled(order, disabled);
        Console.WriteLine($"{order.Id} is {(disabled ? "disabled" : "enabled")}.");
    }
}
