using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Seatwarden.Vendor.Orders;

/// <summary>The JSON of the API, of webhooks and of --json.</summary>
internal static class OrderJson
{
    public static JsonSerializerOptions Options { get; } = Configure(new() { WriteIndented = true });

    public static string Serialize<T>(T value) => JsonSerializer.Serialize(value, Options) + "\n";

    public static T Deserialize<T>(string json) => JsonSerializer.Deserialize<T>(json, Options) ?? throw new JsonException();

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
    public static DateTime? InUtc(string? stored) =>
        stored is null ? null : DateTime.SpecifyKind(DateTime.Parse(stored, CultureInfo.InvariantCulture), DateTimeKind.Utc);
}
