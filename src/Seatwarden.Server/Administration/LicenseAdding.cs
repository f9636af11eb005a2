using Seatwarden.Configuration;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Reloading;

namespace Seatwarden.Server.Administration;

/// <summary>
/// Adds licenses by their text. Nothing is written unless the server would serve all of them, and in a HAL group all three
/// members get the file, since they work together only on the same licenses.
/// </summary>
internal sealed class LicenseAdding(StartOptions options, LedgerLoop loop, Reloader reloader, PeerRequests? peers)
{
    /// <param name="text">The content of a license file.</param>
    /// <param name="noteChanges">Is given the setup before and after.</param>
    /// <returns>A message that says what was done.</returns>
    /// <exception cref="LicensingException">The licenses were not added.</exception>
    public async Task<string> AddAsync(string text, Action<Setup, Setup> noteChanges)
    {
        var before = loop.Setup;
        var offered = Check(text);
        var known = before.Catalog.Loaded.Select(license => license.UniqueId).ToHashSet();
        if (offered.Features.All(license => known.Contains(license.UniqueId)))
        {
            return "The server has these licenses already.";
        }

        await (peers?.AddLicenseAsync(text) ?? Task.CompletedTask);
        var path = Write(text);
        var obstacle = await reloader.TakeUpAddedLicensesAsync();
        var after = loop.Setup;
        noteChanges(before, after);
        var added = after.Catalog.Loaded.ExceptBy(known, license => license.UniqueId).ToList();
        var unused = after.Catalog.Unused.Where(one => added.Contains(one.License)).Select(one => $"\n{one}");
        return added.Count == 0
            ? $"The licenses are in {path}, and take effect with the next reload. {obstacle}"
            : $"Added {added.Count} license(s) of {string.Join(", ", added.Select(one => one.Name).Distinct())}, as {path}."
                + string.Concat(unused);
    }

    /// <summary>Stores what another member was given. The watch on the license files takes it up.</summary>
    /// <exception cref="LicensingException">The licenses were not added.</exception>
    public void Store(string text)
    {
        Check(text);
        Write(text);
    }

    private LicenseDocument Check(string text)
    {
        var offered = LicenseDocument.Parse(text, "The text");
        var (setup, problems) = (loop.Setup, new SetupProblems());
        var next = Setup.Read(options, setup.Config, setup.Members, problems, offered);
        var served = next.Catalog.Loaded.Select(license => license.UniqueId).ToHashSet();
        var obstacle = offered switch
        {
            _ when setup.Catalog.Suspension is not null => "The server's files have errors. Mend them, and reload.",
            _ when loop.Recovery?.State == RecoveryState.Missing => "The server's state is missing.",
            { Problems: [var first, ..] } => first.Error.Message,
            _ when offered.Features.FirstOrDefault(license => !served.Contains(license.UniqueId)) is { } left => WhyLeftOut(left),
            _ => problems.Errors.FirstOrDefault(),
        };
        return obstacle is null ? offered : throw new LicensingException(ReturnCode.BadLicfile, $"Nothing was added. {obstacle}");

        string WhyLeftOut(Feature license) => problems.Unserved.Select(problem => problem.Error.Message)
            .Concat(problems.Warnings)
            .FirstOrDefault(
                message => message.StartsWith(license.Location, StringComparison.Ordinal),
                $"The server has a later issue of {license.Name}.");
    }

    private string Write(string text)
    {
        var path = AddedLicenses.PathFor(text, loop.Setup.Config);
        AtomicFile.Write(path, text, overwrite: true, secret: true);
        return path;
    }
}
