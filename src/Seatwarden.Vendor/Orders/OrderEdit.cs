using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>The terms that can be changed after the sale. Those that are null stay as they are.</summary>
internal record OrderEdit
{
    public string? Template { get; init; }

    public string? Customer { get; init; }

    public int? Activations { get; init; }

    public string[]? HostIdTypes { get; init; }

    /// <summary>Given alone, it lifts a cap.</summary>
    public bool? AllowDeactivation { get; init; }

    public int? Deactivations { get; init; }

    /// <summary>0 for an order that is no subscription.</summary>
    public int? CheckInDays { get; init; }

    public Order ApplyTo(Order order) => order with
    {
        TemplateText = Template ?? order.TemplateText,
        Customer = Customer ?? order.Customer,
        Activations = Activations ?? order.Activations,
        HostIdTypes = HostIdTypes?.Select(name => HostId.ParseType(name ?? "")).Distinct().ToArray() ?? order.HostIdTypes,
        AllowsDeactivation = AllowDeactivation ?? (Deactivations is not null || order.AllowsDeactivation),
        Deactivations = Deactivations ?? (AllowDeactivation is null ? order.Deactivations : null),
        CheckInDays = CheckInDays == 0 ? null : CheckInDays ?? order.CheckInDays,
    };

    /// <summary>What it sets, for the order's history.</summary>
    public string Describe()
    {
        (string Name, object? Value)[] terms =
        [
            ("template", Template is null ? null : Summary(Issuing.Templates.Template.Parse(Template, "the template"))),
            ("customer", Customer),
            ("activations", Activations),
            ("hostid types", HostIdTypes is null ? null : string.Join(',', HostIdTypes)),
            ("deactivation allowed", AllowDeactivation),
            ("deactivations", Deactivations),
            ("check-in days", CheckInDays),
        ];
        return string.Join("; ", terms.Where(term => term.Value is not null).Select(term => $"{term.Name} {term.Value}"));
    }

    private static string Summary(Issuing.Templates.Template template) => string.Join(", ", template.Features.Select(feature =>
        $"{feature.Name} {feature.Version}{(feature.Count is { } seats ? $" x{seats.Invariant()}" : "")}"));
}
