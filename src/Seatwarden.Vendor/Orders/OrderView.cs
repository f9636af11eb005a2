using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Seatwarden.Vendor.Orders;

/// <summary>An order as JSON, for the API and for --json. It has no token and no credential.</summary>
internal sealed class OrderView(OrderDatabase database, Order order)
{
    private readonly List<OrderActivation> _activations = database.ActivationsOf(order);

    public static JsonSerializerOptions Json { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectRequiredConstructorParameters = true,
        AllowDuplicateProperties = false,
        WriteIndented = true,
    };

    public string Id => order.Id;

    public string Customer => order.Customer;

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
        Iso(activation.Activated),
        activation.LicenseEnd,
        Iso(activation.Refreshed),
        Iso(activation.Released)));

    public IEnumerable<OrderEvent> History => database.HistoryOf(order).Select(step => step with { Time = Iso(step.Time) });

    public IEnumerable<string> Warnings => order.Template.Warnings(database.Today).Concat(Sales.Warnings(order, database.Today));

    private int SlotsThatHaveRunOut => order.Days is null
        ? 0
        : _activations.Where(activation => activation.End < database.Today).DistinctBy(activation => activation.Slot).Count();

    public static string Serialize<T>(T value) => JsonSerializer.Serialize(value, Json) + "\n";

    [return: NotNullIfNotNull(nameof(stored))]
    private static string? Iso(string? stored) => stored is null ? null : $"{stored.Replace(' ', 'T')}Z";

    /// <summary>One activation. <c>End</c> is that of the last license that it was given.</summary>
    internal sealed record MachineView(string HostIds, string Activated, DateOnly? End, string? Refreshed, string? Released);
}
