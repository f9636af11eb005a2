using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Lifecycle;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

/// <summary>Rereads the files of a running server. Either all of the new ones take effect, or none.</summary>
internal sealed class Reloader(StartOptions options, LedgerLoop loop, LicenseLocks locks, ServerLog log)
{
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly ServerConfig _atStart = loop.Setup.Config;

    public event Action<Setup>? Reloaded;

    public async Task<string> ReloadAsync()
    {
        await _oneAtATime.WaitAsync();
        try
        {
            var next = Setup.Load(options);
            await AdoptAsync(next);
            const string Done = "Reloaded the configuration and licenses. Every seat, borrow and queue place is kept.";
            log.Info(Done);
            var warnings = next.Problems.AllWarnings.Select(warning => $"Warning: {warning}");
            return string.Join('\n', [Done, .. next.DescribeUnused(worthAWarning: false), .. warnings]);
        }
        catch (LicensingException e)
        {
            var refusal = e.Error with { Message = $"The old configuration and licenses stay in force.\n{e.Error.Message}" };
            log.WarnLines($"Reload refused. {refusal.Message}");
            throw new LicensingException(refusal);
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>Takes up the license files if they have gained a license and lost none. The configuration is not read.</summary>
    public async Task TakeUpAddedLicensesAsync()
    {
        await _oneAtATime.WaitAsync();
        try
        {
            var next = Setup.Read(options, loop.Setup.Config, new SetupProblems());
            next.Problems.ThrowOnErrors();
            if (UniqueIdsOf(next).IsProperSupersetOf(UniqueIdsOf(loop.Setup)))
            {
                await AdoptAsync(next);
                log.Info("Took up licenses that were added to the files.");
            }
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // A file may be half copied. If it stays bad, a reload says why.
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    private static HashSet<string> UniqueIdsOf(Setup setup) => [.. setup.Catalog.Loaded.Select(license => license.UniqueId)];

    private async Task AdoptAsync(Setup next)
    {
        RefuseDamage(next);
        ServerLog.CheckWritable(next.Log.File);
        locks.HoldOnly(next.Catalog.EverInForce);
        foreach (var (setting, _) in next.Config.FixedAtStart().Except(_atStart.FixedAtStart()))
        {
            next.Problems.Warnings.Add($"{setting} changes only when the server is stopped and started.");
        }

        await loop.AdoptAsync(next);
        next.Problems.Warnings.AddRange(await MissingLicenses.DescribeAsync(loop));
        log.Adopt(next.Log);
        Reloaded?.Invoke(next);
        StartupLog.Features(log, next);
    }

    // At the start a bad license spares the others. Here it would take away what is being served, so a new one stops the reload.
    private void RefuseDamage(Setup next)
    {
        var known = loop.Setup.Problems.Unserved.Select(Identity).ToHashSet();
        var errors = next.Problems.Unserved
            .Where(problem => !known.Contains(Identity(problem)))
            .Select(problem => problem.Error.ToString())
            .ToList();
        if (!next.Config.HalServers.SequenceEqual(_atStart.HalServers))
        {
            errors.Add("The HAL_SERVER lines change only when the server is stopped and started.");
        }

        if (errors.Count > 0)
        {
            throw new LicensingException(ReturnCode.BadConfiguration, string.Join('\n', errors.Take(SetupProblems.MaxShown)));
        }

        static (string?, ReturnCode) Identity(LicenseProblem problem) =>
            (problem.FeatureName ?? problem.Error.Message, problem.Error.Code);
    }
}
