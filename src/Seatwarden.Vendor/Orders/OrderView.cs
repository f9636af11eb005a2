using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Seatwarden.Vendor.Orders;

/// <summary>An order as JSON, for the API and for --json. It has no token and no credential.</summary>
internal sealed class OrderView(OrderDatabase database, Order order)
{
    private static readonly JsonSerializerOptions Json = Configure(new() { WriteIndented = true });

    private readonly List<OrderActivation> _activations = database.ActivationsOf(order);

    [Description("As good as a license.")]
    public string Id => order.Id;

    public string Customer => order.Customer;

    [AllowedValues("open", "ended", "disabled")]
    public string State => order switch
    {
        { IsDisabled: true } => "disabled",
        _ when order.Expires < database.Today || Order.LastEndOf(order.Template.Features) < database.Today => "ended",
        _ when SlotsThatHaveRunOut >= order.Activations => "ended",
        _ => "open",
    };

    public string Template => order.TemplateText;

    public IEnumerable<string> Features => order.Template.Features.Select(feature => feature.Name);

    public int Activations => order.Activations;

    public int ActivationsUsed => _activations.Count(activation => activation.IsInUse);

    public string[] HostIdTypes => order.TypeNames.Split(',');

    public DateOnly? Expires => order.Expires;

    public int? Days => order.Days;

    public int? CheckInDays => order.CheckInDays;

    public bool AllowDeactivation => order.AllowsDeactivation;

    public int? Deactivations => order.Deactivations;

    public int DeactivationsUsed => _activations.Count(activation => activation.WasReleasedByCustomer);

    public IEnumerable<MachineView> Machines => _activations.Select(activation => new MachineView(
        activation.HostIds,
        InUtc(activation.Activated).Value,
        activation.LicenseEnd,
        InUtc(activation.Refreshed),
        InUtc(activation.Released)));

    public IEnumerable<EventView> History =>
        database.HistoryOf(order).Select(step => new EventView(InUtc(step.Time).Value, step.Actor, step.Action, step.Detail));

    [Description("What may not be as it was meant.")]
    public IEnumerable<string> Warnings => order.Template.Warnings(database.Today).Concat(Sales.Warnings(order, database.Today));

    private int SlotsThatHaveRunOut => order.Days is null
        ? 0
        : _activations.Where(activation => activation.End < database.Today).DistinctBy(activation => activation.Slot).Count();

    public static string Serialize<T>(T value) => JsonSerializer.Serialize(value, Json) + "\n";

    /// <summary>
    /// Sets the API's JSON options. Reading is strict, since ignoring a misspelt field would sell the wrong terms.
    /// </summary>
    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        options.PropertyNamingPolicy = JsonNamingPolicy.CamelCase;
        options.PropertyNameCaseInsensitive = false;
        options.NumberHandling = JsonNumberHandling.Strict;
        options.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
        options.RespectRequiredConstructorParameters = true;
        options.AllowDuplicateProperties = false;
        return options;
    }

    [return: NotNullIfNotNull(nameof(stored))]
    private static DateTime? InUtc(string? stored) =>
        stored is null ? null : DateTime.SpecifyKind(DateTime.Parse(stored, CultureInfo.InvariantCulture), DateTimeKind.Utc);

    internal sealed record MachineView(
        string HostIds,
        DateTime Activated,
        [property: Description("Of the last license that it was given.")] DateOnly? End,
        DateTime? Refreshed,
        DateTime? Released);

    internal sealed record EventView(DateTime Time, string Actor, string Action, string Detail);
}
