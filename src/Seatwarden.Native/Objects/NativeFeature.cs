using System.Globalization;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Native.Interop;

namespace Seatwarden.Native.Objects;

/// <summary>An sw_feature: a license's terms, and for a seat's own license what the seat knows beyond them.</summary>
internal sealed class NativeFeature(Feature feature, Seat? seat = null)
{
    private const string PaidUntil = "PAID_UNTIL";
    private const string TotalSeats = "TOTAL_SEATS";

    public static string? Day(DateTime? day) => day?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    /// <summary>Passes a handle to a callback. It is valid only during that call.</summary>
    public void Lend(Action<nint> use)
    {
        var handle = Handles.Add(this);
        use(handle);
        Handles.Remove<NativeFeature>(handle);
    }

    public string? Term(string name) => name switch
    {
        "FEATURE" => feature.Name,
        "UNIQUEID" => feature.UniqueId,
        PaidUntil => Day(seat?.PaidUntil),
        TotalSeats => seat?.TotalSeats?.ToString(CultureInfo.InvariantCulture),
        "DIRECTIVES" => string.Join('\n', [.. Directive.All.Select(directive => directive.Name), PaidUntil, TotalSeats]),
        _ when feature.Terms[name] is not null => string.Join('\n', feature.Terms.All(name)),
        _ => Directive.Named(name).Default is { Length: > 0 } standard ? standard : null,
    };
}
