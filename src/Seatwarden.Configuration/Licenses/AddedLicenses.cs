using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Configuration.Licenses;

/// <summary>
/// The license files that came from the dashboard. They are in the state directory, since a service may write nowhere else. A
/// file's name comes from its content, and never from the caller.
/// </summary>
internal static class AddedLicenses
{
    public const string Pattern = "added-*.lic";

    public static string PathFor(string text, ServerConfig config) =>
        Path.Combine(config.State.Directory, Pattern.Replace("*", Convert.ToHexStringLower(Hashes.Sha256(text), 0, 6)));

    public static string[] In(ServerConfig config)
    {
        try
        {
            return [.. Directory.GetFiles(config.State.Directory, Pattern).Order(StringComparer.Ordinal)];
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // The state is missing or is another account's, which is reported where it is opened.
            return [];
        }
    }
}
