using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>A named template with the usual terms of its orders. This is also its stored form, so only add to it.</summary>
internal sealed record ProductTerms(string Name, [property: Description("License text without KEY.")] string Template)
{
    [Range(1, Order.MaxActivations)]
    public int? Activations { get; init; }

    [Description("Its licenses end so many days after the activation."), Range(1, Order.MaxDays)]
    public int? Days { get; init; }

    public string[]? HostIdTypes { get; init; }

    public bool? AllowDeactivation { get; init; }

    public int? Deactivations { get; init; }

    public int? CheckInDays { get; init; }

    public bool? Hosted { get; init; }

    [Description("For pay per use: the price of a seat for an hour, by feature.")]
    public Dictionary<string, decimal>? Prices { get; init; }

    public string? Currency { get; init; }

    public OrderEdit ForOrder() => new()
    {
        Template = Template,
        Activations = Activations,
        HostIdTypes = HostIdTypes,
        AllowDeactivation = AllowDeactivation,
        Deactivations = Deactivations,
        CheckInDays = CheckInDays,
        Hosted = Hosted,
    };

    public decimal? PriceOf(string feature) =>
        Prices?.Where(price => Words.Same(price.Key, feature)).Select(price => (decimal?)price.Value).FirstOrDefault();
}
