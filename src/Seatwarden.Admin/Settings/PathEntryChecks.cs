using Seatwarden.Admin.Status;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Settings;

/// <summary>Checks one entry that a person adds to the license path.</summary>
internal static class PathEntryChecks
{
    /// <returns>The entry as it is to be saved.</returns>
    /// <exception cref="FormatException">The text is not exactly one valid entry.</exception>
    public static string Check(string typed) => SearchPath.Parse(typed) switch
    {
        [{ Mistake: { } mistake }] => throw new FormatException(mistake),
        [var entry] when !entry.Text.Any(char.IsControl) => entry.IsFile ? Path.GetFullPath(entry.Text) : entry.Text,
        _ => throw new FormatException("Enter one license file, directory or server. A server is written port@host."),
    };

    /// <summary>Describes the features that an entry offers. It verifies no signature and takes no seat.</summary>
    public static async Task<string> TestAsync(string entry, TimeSpan timeout) =>
        SearchPath.Parse(entry) is [{ Server: { } server }]
            ? await TestServerAsync(server, timeout).ConfigureAwait(false)
            : TestFiles(entry);

    private static async Task<string> TestServerAsync(ServerAddress server, TimeSpan timeout)
    {
        var answer = await ServerQuery.ReadAsync(server, null, timeout).ConfigureAwait(false);
        var status = answer.Serving ?? throw new IOException(answer.Message);
        var features = status.Features.Select(feature => $"{feature.Name} ({feature.Vendor})");
        return $"{server} answers, with: {string.Join(", ", features)}.";
    }

    private static string TestFiles(string path)
    {
        var documents = LicenseDocument.FilesAt(path).Select(LicenseDocument.Load).ToList();
        var features = documents.SelectMany(document => document.Features).Select(Describe).ToList();
        var problems = string.Join(' ', documents.SelectMany(document => document.Problems).Select(problem => problem.Error));
        if (features.Count == 0)
        {
            throw new IOException(problems.Length > 0 ? problems : $"There is no *.lic file in {path}.");
        }

        return $"It has: {string.Join(", ", features)}. {problems}".TrimEnd();
    }

    private static string Describe(Feature feature)
    {
        var kind = feature.IsNetwork ? ", for a server only" : "";
        var end = feature.End is { } lastDay ? $", ends {lastDay.Iso()}" : "";
        return $"{feature.Name} ({feature.Vendor}{kind}{end})";
    }
}
