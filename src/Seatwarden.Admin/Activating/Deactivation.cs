using Seatwarden.Client;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Admin.Activating;

/// <summary>
/// Gives an activation back to the vendor. It also marks the license files that it finds as deactivated, so that they stop
/// working for every account on this machine.
/// </summary>
internal static class Deactivation
{
    /// <param name="request">The order and the machine.</param>
    /// <param name="named">The license file, if the user has named one.</param>
    /// <returns>A message for the user on what was done.</returns>
    public static async Task<string> RunAsync(ActivationRequest request, string? named)
    {
        if (await Activation.GiveBackAsync(request, CancellationToken.None).ConfigureAwait(false) is not var (given, isForAll))
        {
            return "The activation is free again. Delete that machine's license file.";
        }

        var files = LicenseFilesAt(named ?? ".").FindAll(file => TryMark(file, given));
        var marked = string.Concat(files.Select(file => $" {file} is marked as deactivated."));
        return isForAll
            ? $"The activation is free again, and its license no longer works here.{marked}"
            : $"The activation is free again, and its license no longer works for your account.{marked} If a server or another "
                + "account on this machine uses it, run this command again as root or administrator.";
    }

    private static List<string> LicenseFilesAt(string place)
    {
        var variables = Environment.GetEnvironmentVariables().Keys.OfType<string>()
            .Where(name => name.EndsWith("_LICENSE_PATH", StringComparison.Ordinal));
        var places = variables.SelectMany(name => SearchPath.Parse(Environment.GetEnvironmentVariable(name)))
            .Where(entry => entry.IsFile)
            .Select(entry => entry.Text)
            .Append(place);
        return [.. places.SelectMany(LicenseDocument.FilesAt).Where(File.Exists).Select(Path.GetFullPath).Distinct()];
    }

    private static bool TryMark(string file, LicenseOrigin given)
    {
        try
        {
            var own = LicenseDocument.Load(file).Origins
                .Where(origin => origin.NoncePrefixes.Intersect(given.NoncePrefixes).Any())
                .FirstOrDefault(origin => origin.Issue <= given.Issue);
            if (own is { IsDeactivated: false })
            {
                var text = TextFile.Read(file);
                TextFile.Rewrite(file, LicenseOrigin.WithLine(text, own, LicenseOrigin.DeactivatedLine));
            }

            return own is not null;
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // The file stays unmarked, but the stored record of the deactivation still stops the license for this user.
            return false;
        }
    }
}
