using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>The options that <c>order add</c> and <c>order change</c> share.</summary>
internal sealed class OrderFlags
{
    private readonly Option<string> _product = new("--product")
    {
        Description = "A product, whose template and terms count where no others are given.",
        HelpName = "name",
    };

    private readonly Option<string> _customer = new("--customer")
    {
        Description = "Whose order it is, in your own words.",
        HelpName = "text",
    };

    private readonly Option<int?> _activations =
        CommandLine.Number("--activations", "How many machines. A new order has 1.", 1, Order.MaxActivations);

    private readonly Option<string> _types = new("--hostid-types")
    {
        Description = "The types to accept. A new order has ETHERNET,MACHINE_ID,HARDDISK,LONG,DONGLE_HASPHL.",
        HelpName = "TYPE,...",
    };

    private readonly Option<bool> _deactivation = new("--allow-deactivation")
    {
        Description = "Let customers free an activation. Nothing makes them delete the license.",
    };

    private readonly Option<int?> _deactivations =
        CommandLine.Number("--deactivations", "Let them do that only so many times.", 0, int.MaxValue);

    private readonly Option<int?> _checkInDays = CommandLine.Number(
        "--check-in-days",
        "A subscription: its licenses end so many days ahead, and renew themselves. 0 for none.",
        0,
        Order.MaxDays);

    private readonly Option<bool> _hosted = new("--hosted")
    {
        Description = "Keep its floating seats on your service. Up to 1,000 machines may then activate it.",
    };

    public static Option<string> Orders { get; } = new("--orders")
    {
        Description = "The orders database: a file, or postgres://user@host/name.",
        HelpName = "database",
        Required = true,
    };

    /// <summary>Who runs this command, for the history.</summary>
    public static string Actor => $"{Environment.UserName}@{Environment.MachineName}";

    public static Option<bool> Json { get; } = new("--json") { Description = "Print JSON, as the shop's API does." };

    public Option[] All => [_product, _customer, .. Terms];

    /// <summary>The options that a product has too.</summary>
    public Option[] Terms => [_activations, _types, _deactivation, _deactivations, _checkInDays, _hosted];

    public static Option<int?> Days() =>
        CommandLine.Number("--days", "Its licenses end so many days after their activation.", 1, Order.MaxDays);

    public static OrderDatabase Open(ParseResult result, bool create = false)
    {
        var place = result.GetRequiredValue(Orders);
        var isNew = !PostgresEngine.IsUrl(place) && !File.Exists(place);
        var database = new OrderDatabase(place, create, TimeProvider.System);
        if (isNew && !Console.IsErrorRedirected)
        {
            Console.Error.WriteLine($"Made a new database, {database.Engine.Place}.");
        }

        return database;
    }

    /// <summary>Gives a command the option --orders, and an action on that database.</summary>
    public static Command OnDatabase(Command command, Action<OrderDatabase, ParseResult> act, bool create = false)
    {
        command.Add(Orders);
        command.SetAction(result =>
        {
            using var database = Open(result, create);
            act(database, result);
        });
        return command;
    }

    public OrderEdit Read(ParseResult result, string? templatePath) => new()
    {
        Template = templatePath is null ? null : ReadTemplate(templatePath, result.GetValue(_hosted)),
        Product = result.GetValue(_product),
        Customer = result.GetValue(_customer),
        Activations = result.GetValue(_activations),
        HostIdTypes = result.GetValue(_types) is { } names ? [.. Words.Split(names).DefaultIfEmpty("")] : null,
        AllowDeactivation = result.GetResult(_deactivation) is { Implicit: false } ? result.GetValue(_deactivation) : null,
        Deactivations = result.GetValue(_deactivations),
        CheckInDays = result.GetValue(_checkInDays),
        Hosted = result.GetValue(_hosted) ? true : null,
    };

    private static string ReadTemplate(string path, bool isHosted)
    {
        var (template, text) = Template.Load(path);
        IssueVerb.Warn(template, isHosted);
        return text;
    }
}
