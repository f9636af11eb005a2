using Seatwarden.Client;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Activating;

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

        return $"The activation is free again, and {Stop(given, named, isForAll)}";
    }

    /// <summary>Stops the license on a machine without a network, and then writes the proof of that for the vendor.</summary>
    /// <param name="path">Where the proof goes.</param>
    /// <param name="named">The license file, if the user has named one.</param>
    /// <returns>A message for the user on what was done.</returns>
    public static string WriteReturn(string path, string? named)
    {
        var files = named is null ? LicenseFilesAt(".") : [.. LicenseDocument.FilesAt(named)];
        var origins = files.SelectMany(file => LicenseDocument.Load(file).Origins).ToList();
        var latest = origins.Where(origin => !origin.IsDeactivated || origins.TrueForAll(other => other.IsDeactivated))
            .GroupBy(origin => origin.Token, (_, issues) => issues.OrderBy(origin => origin.Issue).Last())
            .ToList();
        if (latest is not [var given])
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"Found {latest.Count} activated licenses, so nothing was done. Name the file of one with -output.");
        }

        // Try the file first, so that a wrong path does not leave the customer with neither license nor proof.
        var proof = OfflineFiles.Return.Write(new(given.Token));
        OfflineFiles.Return.Save(path, "");
        var stopped = Stop(given, named, Deactivations.OfThisMachine.Add(given));
        OfflineFiles.Return.Save(path, proof);
        return $"Hand in {path} at the vendor's portal, or send it to the vendor. That frees the activation, and {stopped}";
    }

    private static string Stop(LicenseOrigin given, string? named, bool isForAll)
    {
        var files = LicenseFilesAt(named ?? ".").FindAll(file => TryMark(file, given));
        var marked = string.Concat(files.Select(file => $" {file} is marked as deactivated."));
        return isForAll
            ? $"its license no longer works here.{marked}"
            : $"its license no longer works for your account.{marked} If a server or another account on this machine uses it, "
                + "run this command again as root or administrator.";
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
