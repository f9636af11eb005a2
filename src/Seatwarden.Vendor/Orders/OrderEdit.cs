using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>The terms that can be changed after the sale. Those that are null stay as they are.</summary>
internal record OrderEdit
{
    [Description("A product, whose template and terms count where no others are given.")]
    public string? Product { get; init; }

    [Description("License text without KEY.")]
    public string? Template { get; init; }

    [Description("Any text, such as the shop's id of the customer."), MaxLength(Order.MaxCustomerLength)]
    public string? Customer { get; init; }

    [Description("How many machines."), Range(1, Order.MaxActivations)]
    public int? Activations { get; init; }

    [Description("What a machine may be known by.")]
    public string[]? HostIdTypes { get; init; }

    [Description("Whether the customer may free an activation. Given alone, it lifts a cap.")]
    public bool? AllowDeactivation { get; init; }

    [Description("A cap on the customer's deactivations. It allows them."), Range(0, int.MaxValue)]
    public int? Deactivations { get; init; }

    [Description("Makes it a subscription. 0 for none."), Range(0, Order.MaxDays)]
    public int? CheckInDays { get; init; }

    [Description("Whether its seats are on your service. It cannot be changed after the sale.")]
    public bool? Hosted { get; init; }

    public Order ApplyTo(Order order) => order with
    {
        TemplateText = Template ?? order.TemplateText,
        Product = Product ?? order.Product,
        Customer = Customer ?? order.Customer,
        Activations = Activations ?? order.Activations,
        HostIdTypes = HostIdTypes?.Select(name => HostId.ParseType(name ?? "")).Distinct().ToArray() ?? order.HostIdTypes,
        AllowsDeactivation = AllowDeactivation ?? (Deactivations is not null || order.AllowsDeactivation),
        Deactivations = Deactivations ?? (AllowDeactivation is null ? order.Deactivations : null),
        CheckInDays = CheckInDays == 0 ? null : CheckInDays ?? order.CheckInDays,
    };

    /// <summary>Lists the terms that this edit sets, for the order's history.</summary>
    public string Describe()
    {
        (string Name, object? Value)[] terms =
        [
            ("product", Product),
            ("template", Template is null ? null : Summary(Issuing.Templates.Template.Parse(Template, "the template"))),
            ("customer", Customer),
            ("activations", Activations),
            ("hostid types", HostIdTypes is null ? null : string.Join(',', HostIdTypes)),
            ("deactivation allowed", AllowDeactivation),
            ("deactivations", Deactivations),
            ("check-in days", CheckInDays),
            ("hosted", Hosted is null ? null : Hosted.Value ? "yes" : "no"),
        ];
        return string.Join("; ", terms.Where(term => term.Value is not null).Select(term => $"{term.Name} {term.Value}"));
    }

    private static string Summary(Issuing.Templates.Template template) => string.Join(", ", template.Features.Select(feature =>
        $"{feature.Name} {feature.Version}{(feature.Count is { } seats ? $" x{seats.Invariant()}" : "")}"));
}
