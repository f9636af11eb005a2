using System.Text.Json;
using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Configuration.Accounts;

/// <summary>
/// Reads and writes groups.json, which caches the members of system groups for a start at which the directory service is down.
/// </summary>
internal static partial class GroupFile
{
    public const string Name = "groups.json";
    private const int Format = 1;

    /// <returns>Empty dictionaries if the file is missing, damaged or of a newer format.</returns>
    public static (Dictionary<string, string[]> ByGroup, Dictionary<string, string[]> ByUser) Read(string stateDirectory) =>
        Load(stateDirectory) is { Format: Format, Groups: { } groups } content ? (groups, content.Users ?? []) : ([], []);

    /// <summary>Writes the file, unless it is of a newer format. It is only a cache, so failures are ignored.</summary>
    public static void Write(string stateDirectory, Dictionary<string, string[]> groups, Dictionary<string, string[]> users)
    {
        try
        {
            if (groups.Count > 0 && Directory.Exists(stateDirectory) && Load(stateDirectory) is not { Format: > Format })
            {
                var json = JsonSerializer.Serialize(new Content(Format, groups, users), Json.Default.Content);
                AtomicFile.Write(Path.Combine(stateDirectory, Name), json, overwrite: true, secret: true);
            }
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // The next change of members writes the file again.
        }
    }

    private static Content? Load(string stateDirectory)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllBytes(Path.Combine(stateDirectory, Name)), Json.Default.Content);
        }
        catch (Exception e) when (e is JsonException || TextFile.IsFileError(e))
        {
            return null;
        }
    }

    private sealed record Content(int Format, Dictionary<string, string[]>? Groups, Dictionary<string, string[]>? Users);

    [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
    [JsonSerializable(typeof(Content))]
    private sealed partial class Json : JsonSerializerContext;
}
