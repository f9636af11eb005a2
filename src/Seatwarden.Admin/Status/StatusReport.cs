using System.Text.Json;
using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>All that -licstat shows. A part that was not asked for is null. Scripts read these names in -licstatjson.</summary>
internal sealed record StatusReport(
    NetworkStatus? Network,
    LocalStatus[]? Borrow,
    LocalStatus[]? Grace,
    LocalStatus[]? Trial,
    string[] Warnings)
{
    [JsonPropertyOrder(-1)]
    public int Format { get; } = 1;

    /// <summary>The further servers or HAL groups of a search path that has several; otherwise null.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public NetworkStatus[]? OtherNetworks { get; init; }

    [JsonIgnore]
    public NetworkStatus[] Networks => Network is null ? [] : [Network, .. OtherNetworks ?? []];

    public string ToJson() => JsonSerializer.Serialize(this, ReportJson.Default.StatusReport) + "\n";
}

/// <summary>The result of asking a server for its status.</summary>
/// <param name="Path">The server's address, or the three addresses of a HAL group.</param>
/// <param name="Status">SUCCESS, or the name of a return code.</param>
/// <param name="Message">The cause, if it failed.</param>
/// <param name="Server">What the server said, if it answered.</param>
internal sealed record NetworkStatus(string Path, string Status, string? Message, ServerStatus? Server)
{
    public const string Success = "SUCCESS";

    /// <summary>What the server said, if it serves.</summary>
    [JsonIgnore]
    public ServerStatus? Serving => Status == Success ? Server : null;

    public static NetworkStatus Failed(string path, LicenseError error, ServerStatus? server = null) =>
        new(path, error.Symbol, error.ToString(), server);

    public static string Uptime(ServerStatus server)
    {
        var up = server.Time - server.Started;
        return $"{up.Days} day(s) {up.Hours} hour(s) {up.Minutes} min(s) {up.Seconds} sec(s)";
    }
}

/// <summary>A borrow, grace ticket or trial in this user's client store.</summary>
internal sealed record LocalStatus(
    string Vendor,
    string Feature,
    string State,
    int? Count,
    DateTimeOffset? Until,
    int? UsesLeft,
    string? Server);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true)]
[JsonSerializable(typeof(StatusReport))]
internal sealed partial class ReportJson : JsonSerializerContext;
