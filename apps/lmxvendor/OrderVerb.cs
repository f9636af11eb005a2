using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Formatting;
using Seatwarden.Vendor.Issuing;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

internal static class OrderVerb
{
    private static readonly Argument<string> Id = new("order") { Description = "The order's id." };

    public static Option<string> Orders { get; } = new("--orders") { Description = "The orders database.", HelpName = "file", Required = true };

    public static Command Build() => new("order", "Manage the orders that customers activate.")
    {
        Add(),
        List(),
        OfOrder(new("show", "Show an order and its activations."), (book, order, _) => Show(book, order)),
        OfOrder(new("disable", "Refuse all activations of an order. Licenses already issued keep working."), (book, order, _) => SetDisabled(book, order, true)),
        OfOrder(new("enable", "Undo disable."), (book, order, _) => SetDisabled(book, order, false)),
        Release(),
    };

    private static OrderDatabase Open(ParseResult result, bool create = false) => new(result.GetRequiredValue(Orders), create, TimeProvider.System);

    private static Command Add()
    {
        var source = IssueVerb.TemplateArgument();
        var activations = CommandLine.Number("--activations", "How many machines. The default is 1.", 1, 1_000_000);
        var types = new Option<string>("--hostid-types") { Description = "The types to accept. The default is ETHERNET,MACHINE_ID,HARDDISK,LONG,DONGLE_HASPHL.", HelpName = "TYPE,..." };
        var expires = new Option<string>("--expires") { Description = "The END of its licenses, and the last day to activate.", HelpName = "YYYY-MM-DD" };
        var days = CommandLine.Number("--days", "Or: its licenses end so many days after their activation.", 1, 36500);
        var deactivation = new Option<bool>("--allow-deactivation") { Description = "Let customers free an activation. Nothing makes them delete the license." };
        var command = new Command("add", "Make an order, and print its id.") { source, Orders, activations, types, expires, days, deactivation };
        command.SetAction(result =>
        {
            var text = TextFile.Read(result.GetRequiredValue(source));
            IssueVerb.Warn(Template.Parse(text, result.GetRequiredValue(source)));
            var order = new Order(
                OrderId.New(),
                text,
                result.GetValue(activations) ?? 1,
                result.GetValue(types) is { } names ? [.. Words.Split(names).DefaultIfEmpty("").Select(HostId.ParseType).Distinct()] : Order.UsualTypes,
                result.GetValue(expires) is { } day ? Dates.Parse(day) : null,
                result.GetValue(days),
                result.GetValue(deactivation));
            using var book = order is { Expires: not null, Days: not null } ? throw CommandLine.Misuse("Choose --expires or --days.") : Open(result, create: true);
            book.Add(order);
            Console.WriteLine(order.Id);
        });
        return command;
    }

    private static Command List()
    {
        var command = new Command("list", "List all orders.") { Orders };
        command.SetAction(result =>
        {
            using var book = Open(result);
            CommandLine.Print(Table(book, book.All()));
        });
        return command;
    }

    private static Command Release()
    {
        var hostIds = new Option<string>("--hostid") { Description = "The machine, as order show prints it. Not needed if there is only one.", HelpName = "TYPE=value,..." };
        return OfOrder(new("release", "Free one machine's activation. Its license keeps working until its END.") { hostIds }, (book, order, result) =>
        {
            var ids = result.GetValue(hostIds) ?? (book.ActivationsOf(order).FindAll(activation => activation.Released is null) is [var only] ? only.HostIds : throw CommandLine.Misuse("Name the machine with --hostid; order show lists them."));
            book.Release(order, HostId.ParseList(ids));
            Console.WriteLine($"Released {ids} from {order.Id}.");
        });
    }

    private static Command OfOrder(Command command, Action<OrderDatabase, Order, ParseResult> act)
    {
        command.Add(Id);
        command.Add(Orders);
        command.SetAction(result =>
        {
            using var book = Open(result);
            act(book, book.Find(result.GetRequiredValue(Id)) ?? throw CommandLine.Misuse($"There is no order {UserText.Quote(result.GetRequiredValue(Id))}."), result);
        });
        return command;
    }

    private static void SetDisabled(OrderDatabase book, Order order, bool disabled)
    {
        book.SetDisabled(order, disabled);
        Console.WriteLine($"{order.Id} is {(disabled ? "disabled" : "enabled")}.");
    }

    private static void Show(OrderDatabase book, Order order) => CommandLine.Print(string.Join(
        '\n',
        Table(book, [order]),
        $"Hostid types: {order.TypeNames}\nDeactivation: {(order.AllowsDeactivation ? "allowed" : "off")}\n",
        TextTable.Format([["hostids", "activated (UTC)", "end", "released (UTC)"], .. book.ActivationsOf(order).Select(made => new[] { made.HostIds, made.Activated, made.End?.Iso() ?? "", made.Released ?? "" })]),
        string.Concat(order.Template.Features.Select(feature => feature.ToString()))));

    private static string Table(OrderDatabase book, List<Order> orders) => TextTable.Format(
    [
        ["order", "activations", "expiry", "state", "features"],
        .. orders.Select(order => new[]
        {
            order.Id, $"{book.ActivationsOf(order).Count(made => made.Released is null)} of {order.Activations}", order.Days is { } days ? $"{days} days" : order.Expires?.Iso() ?? "none",
            order.IsDisabled ? "disabled" : "open", string.Join(' ', order.Template.Features.Select(feature => feature.Name)),
        }),
    ]);
}
