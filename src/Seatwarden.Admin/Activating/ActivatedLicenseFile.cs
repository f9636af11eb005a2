using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Admin.Activating;

/// <summary>Chooses a file for an activated license, and saves it there.</summary>
internal static class ActivatedLicenseFile
{
    public static string DefaultName(DateOnly today) => $"license-{today.Iso()}.lic";

    /// <summary>
    /// Saves a license. Without a path, it takes the first default name that is free. A given path that has other content is
    /// replaced only with <paramref name="overwrite"/>. An earlier issue of the same license is always replaced.
    /// </summary>
    /// <returns>The path of the file.</returns>
    public static string Save(string license, string? path, bool overwrite, DateOnly today)
    {
        path ??= DefaultNames(today).First(name => IsFreeFor(license, name));
        if (!overwrite && !IsFreeFor(license, path))
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"{path} exists with other content, and was left as it is. "
                + "Choose another file; asking for the license again uses up no activation.");
        }

        if (File.Exists(path) && IsFreeFor(license, path))
        {
            ActivatedFile.Replace(path, license);
        }
        else if (File.Exists(path))
        {
            AtomicFile.Replace(path, Encoding.UTF8.GetBytes(license));
        }
        else
        {
            AtomicFile.Write(path, license, overwrite: true);
        }

        return path;
    }

    private static IEnumerable<string> DefaultNames(DateOnly today) =>
        Enumerable.Range(2, 9_999).Select(number => $"license-{today.Iso()}-{number}.lic").Prepend(DefaultName(today));

    private static bool IsFreeFor(string license, string path) =>
        !File.Exists(path) || TextFile.Read(path) == license || IsEarlierIssue(LicenseDocument.Load(path), license);

    private static bool IsEarlierIssue(LicenseDocument there, string license)
    {
        var present = LicenseDocument.Parse(license, "the license");
        if (there is { Features.Count: 0, Origins: [{ Hosted: { } hosted }] })
        {
            return present.Origins.Any(origin => origin.Hosted == hosted);
        }

        var lineages = present.Features.Select(feature => feature.Lineage).ToHashSet();
        return there is { Features.Count: > 0, Problems.Count: 0, Strays.Count: 0 }
            && there.Features.All(feature => lineages.Contains(feature.Lineage));
    }
}
