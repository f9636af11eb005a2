using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>The options that <c>order add</c> and <c>order change</c> share.</summary>
internal sealed class OrderFlags
{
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

    public static Option<string> Orders { get; } = new("--orders")
    {
        Description = "The orders database.",
        HelpName = "file",
        Required = true,
    };

    public Option[] All => [_customer, _activations, _types, _deactivation, _deactivations, _checkInDays];

    public static OrderDatabase Open(ParseResult result, bool create = false) =>
        new(result.GetRequiredValue(Orders), create, TimeProvider.System);

    public OrderEdit Read(ParseResult result, string? templatePath) => new()
    {
        Template = templatePath is null ? null : ReadTemplate(templatePath),
        Customer = result.GetValue(_customer),
        Activations = result.GetValue(_activations),
        HostIdTypes = result.GetValue(_types) is { } names ? [.. Words.Split(names).DefaultIfEmpty("")] : null,
        AllowDeactivation = result.GetResult(_deactivation) is { Implicit: false } ? result.GetValue(_deactivation) : null,
        Deactivations = result.GetValue(_deactivations),
        CheckInDays = result.GetValue(_checkInDays),
    };

    private static string ReadTemplate(string path)
    {
        var (template, text) = Template.Load(path);
        IssueVerb.Warn(template);
        return text;
    }
}
