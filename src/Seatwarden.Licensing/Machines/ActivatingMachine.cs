using System.Text.Json;
using System.Text.Json.Serialization;

namespace Seatwarden.Licensing.Machines;

/// <summary>
/// What a machine that activates itself tells the vendor's service, so that no activation is spent on a license which could not
/// run there. The property names are part of the service's interface.
/// </summary>
internal sealed record ActivatingMachine
{
    /// <summary>Whether an application asks. A tool may be activating a server, or an application of another platform.</summary>
    public bool Application { get; init; }

    public string? Platform { get; init; }

    public bool Virtual { get; init; }

    public bool RemoteDesktop { get; init; }

    public int UtcOffsetMinutes { get; init; }

    /// <summary>The ids to lock the license to, best first. The service takes the first that the order accepts.</summary>
    public string? HostIds { get; init; }

    /// <summary>The fingerprints of the vendor's keys that the application accepts, if it has said.</summary>
    public string[]? Keys { get; init; }

    public static ActivatingMachine Of(Machine machine, TimeProvider time, bool isApplication) => new()
    {
        Application = isApplication,
        Platform = machine.Platform,
        Virtual = machine.IsVirtual(),
        RemoteDesktop = machine.IsRemoteDesktop(),
        UtcOffsetMinutes = (int)MachineTerms.StandardOffset(time).TotalMinutes,
        HostIds = string.Join(',', machine.LastingIds()),
    };

    /// <exception cref="FormatException">The text is not what <see cref="ToText"/> writes.</exception>
    public static ActivatingMachine? Parse(string? text)
    {
        try
        {
            return text is [_, ..] ? JsonSerializer.Deserialize(text, MachineJson.Default.ActivatingMachine) : null;
        }
        catch (JsonException)
        {
            throw new FormatException("The argument 'machine' must be a JSON object, or be left out.");
        }
    }

    public string ToText() => JsonSerializer.Serialize(this, MachineJson.Default.ActivatingMachine);

    /// <returns>
    /// Why the licenses should not be spent on this machine, or null. One that would run is enough, but an application never gets
    /// an order that has a license for a server.
    /// </returns>
    public string? WhyUnfitFor(IReadOnlyList<Feature> licenses)
    {
        if (Application && licenses.Any(license => license.IsNetwork))
        {
            return "It is for a license server. Give it to your administrator, who activates it there with lmxendutil -activate.";
        }

        var errors = licenses.Select(Check).ToList();
        return errors.Contains(null) ? null : errors.FirstOrDefault()?.Message;
    }

    private LicenseError? Check(Feature license)
    {
        var machine = new Machine
        {
            User = "",
            Host = "",
            Platform = Platform ?? "",
            IsVirtual = () => Virtual,
            IsRemoteDesktop = () => Application && RemoteDesktop,
            Find = _ => [],
        };
        return license.IsNetwork
            ? MachineTerms.CheckVirtual(license, machine)
            : MachineTerms.CheckUncounted(license, machine)
                ?? (Application ? MachineTerms.CheckPlatform(license, machine) : null)
                ?? MachineTerms.CheckZone(license, () => TimeSpan.FromMinutes(UtcOffsetMinutes));
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(ActivatingMachine))]
internal sealed partial class MachineJson : JsonSerializerContext;
