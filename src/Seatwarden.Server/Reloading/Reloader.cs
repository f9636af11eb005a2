using Seatwarden.Configuration;
using Seatwarden.Configuration.Accounts;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Startup;

namespace Seatwarden.Server.Reloading;

/// <summary>Rereads the files of a running server. Either all of the new ones take effect, or none.</summary>
/// <remarks>
/// Any thread may call this class, and changes run one at a time. Every check that can refuse the new files must come before the
/// ledger adopts them, because that step cannot be undone.
/// </remarks>
internal sealed class Reloader(StartOptions options, LedgerLoop loop, LicenseLocks locks, SetupWarnings warnings, ServerLog log)
{
    private const string RulesNotStored =
        "The new rules are NOT in force, since the HAL group could not store them. Reload again when this server serves.";

    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly ServerConfig _atStart = loop.Setup.Config;

    public event Action<Setup>? Reloaded;

    /// <summary>
    /// Whether the errors in the files have been corrected, and the new settings need a restart to take effect.
    /// </summary>
    public bool WantsRestart { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <param name="noteChanges">Is given the setup before and after, if the reload works.</param>
    public async Task<string> ReloadAsync(Action<Setup, Setup> noteChanges)
    {
        await _oneAtATime.WaitAsync();
        try
        {
            var before = loop.Setup;
            var next = Setup.Load(options, loop.Setup.Members);

            // A restart is needed: after an error in TCP_BIND_ADDRESS, for example, the server listens on all addresses.
            if (loop.Setup.Config.HasErrors && !HasSameStart(next.Config))
            {
                RefuseFailingStart(next);
                noteChanges(before, next);
                WantsRestart = true;
                return $"The files are mended, and the server starts again on them. {StartupLog.WhatIsKept}";
            }

            RefuseDamage(next);
            if (!next.Config.HalServers.SequenceEqual(_atStart.HalServers))
            {
                Refuse(["The HAL_SERVER lines change only when the server is stopped and started."]);
            }

            TakeResources(next);
            warnings.RefusedReload = null;
            var shown = SetupProblems.Shortened(await AdoptAsync(next, isReload: true))
                .Select(warning => $"Warning: {UserText.OneLine(warning)}");
            noteChanges(before, loop.Setup);
            const string Done = $"Reloaded the configuration and licenses. {StartupLog.WhatIsKept}";
            log.Info(Done);
            return string.Join('\n', [Done, .. next.DescribeUnused(worthAWarning: false), .. shown, .. Overwritten(before)]);
        }
        catch (LicensingException e) when (e.Error.Message != RulesNotStored)
        {
            var refusal = e.Error with { Message = $"The old configuration and licenses stay in force.\n{e.Error.Message}" };
            warnings.RefusedReload = $"Reload refused. {refusal.Message}";
            log.WarnLines(warnings.RefusedReload);
            throw new LicensingException(refusal);
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>
    /// Adopts the license files without a reload, if they have gained a license and lost none except to its next issue or a
    /// deactivation.
    /// </summary>
    /// <returns>Why the files differ from the licenses in force, or null if there is nothing to report.</returns>
    public async Task<string?> TakeUpAddedLicensesAsync()
    {
        await _oneAtATime.WaitAsync();
        try
        {
            // The files have errors, and only a reload clears those, since only it rereads the configuration.
            if (loop.Setup.Catalog.Suspension is not null)
            {
                return null;
            }

            var problems = new SetupProblems();
            problems.Warnings.AddRange(loop.Setup.Config.Warnings);
            return await TakeUpAsync(Setup.Read(options, loop.Setup.Config, loop.Setup.Members, problems));
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            return $"The license files have changed for the worse, and the old licenses stay in force.\n{MessageOf(e)}";
        }
        finally
        {
            _oneAtATime.Release();
        }

        static string MessageOf(Exception e) => (e as LicensingException)?.Error.Message ?? e.Message;
    }

    /// <param name="change">
    /// Receives the group members in force, and returns the new ones, or the same object for no change.
    /// </param>
    public async Task ChangeGroupsAsync(Func<GroupMembers, GroupMembers> change)
    {
        await _oneAtATime.WaitAsync();
        try
        {
            var before = loop.Setup.Members;
            if (change(before) is var members && !ReferenceEquals(members, before))
            {
                await loop.AdoptAsync(loop.Setup.With(members));
                Reloaded?.Invoke(loop.Setup);
                log.Info("Took up a change in the operating system's groups.");
                members.Warnings.Except(before.Warnings).ToList().ForEach(log.Warn);
            }
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    private static HashSet<string> UniqueIdsOf(Setup setup) => [.. setup.Catalog.Loaded.Select(license => license.UniqueId)];

    private static IEnumerable<string> OriginsOf(Setup setup) => setup.Activated.Select(activated => activated.Origin.ToText());

    /// <summary>
    /// Lists the UNIQUEIDs of the licenses that a new issue replaces, including features that the new issue has dropped.
    /// </summary>
    private static IEnumerable<string> Reissued(Setup before, Setup next)
    {
        var lineages = next.Catalog.Loaded.Select(license => license.Lineage).ToHashSet();
        return before.Catalog.Loaded.Where(license => lineages.Contains(license.Lineage))
            .Concat(before.Activated.Where(old => next.Activated.Any(old.IsFollowedBy)).SelectMany(old => old.Licenses))
            .Select(license => license.UniqueId);
    }

    private static void Refuse(IEnumerable<string> errors)
    {
        if (string.Join('\n', errors.Take(SetupProblems.MaxShown)) is { Length: > 0 } text)
        {
            throw new LicensingException(ReturnCode.BadConfiguration, text);
        }
    }

    // The administrator has edited a file that lacked the group's last change, and may have undone it without knowing.
    private string[] Overwritten(Setup before)
    {
        var (old, present) = (before.Config.RuleSet, loop.Setup.Config);
        var hasReplaced = old.Hash != before.Config.OwnRules.Hash && present.RuleSet.Hash == present.OwnRules.Hash;
        return hasReplaced && SetupChanges.Between(old.Lines, present.RuleSet.Lines) is [_, ..] changes
            ? ["Warning: this server's files differed from the HAL group's rules, and have now replaced them:", .. changes]
            : [];
    }

    // The holders lose their seats if the server stops and cannot start, or starts where they do not find it.
    private void RefuseFailingStart(Setup next)
    {
        RefuseDamage(next);
        if (next.Config.Port != _atStart.Port || (next.Config.StateDirectory is { } named && !StateLocation.IsUsed(named)))
        {
            Refuse(["The port and the state directory change only when the server is stopped and started."]);
        }

        Refuse(Preflight.UnbindableAddresses(next.Config, isRunning: true));
        LogFile.CheckWritable(next.Log.File);
    }

    private bool HasSameStart(ServerConfig next) =>
        next.FixedAtStart().SequenceEqual(_atStart.FixedAtStart()) && next.HalServers.SequenceEqual(_atStart.HalServers);

    private async Task<string?> TakeUpAsync(Setup next)
    {
        if (next.Problems.NoLicense is not null && loop.Setup.Problems.NoLicense is not null)
        {
            return null;
        }

        var served = UniqueIdsOf(loop.Setup);
        var givenBack = served.Intersect(next.Deactivated.Select(license => license.UniqueId)).ToList();
        if (givenBack.Count == 0 || next.Problems.Errors.Count > 0)
        {
            next.Problems.ThrowOnErrors();
        }

        RefuseDamage(next);
        var found = UniqueIdsOf(next);
        var gone = served.Except(found).Except(givenBack).Except(Reissued(loop.Setup, next)).Count();
        if (gone == 0 && (!found.SetEquals(served) || !OriginsOf(next).SequenceEqual(OriginsOf(loop.Setup))))
        {
            var what = found.IsSupersetOf(served) ? "licenses that were added to the files" : "a new issue of the licenses";
            TakeResources(next);
            await AdoptAsync(next);
            log.Info($"Took up {(givenBack.Count > 0 ? "a deactivation" : what)}.");
        }

        return gone > 0
            ? $"{gone} license(s) in force are no longer in the files. Reload to serve what is there now."
            : next.Problems.Warnings.Except(loop.Setup.Problems.Warnings).FirstOrDefault();
    }

    /// <summary>Checks the log and locks the licenses. This is the last step of a reload that can fail.</summary>
    private void TakeResources(Setup next)
    {
        LogFile.CheckWritable(next.Log.File);
        locks.HoldOnly(next);
    }

    /// <returns>The warnings that were logged.</returns>
    private async Task<string[]> AdoptAsync(Setup next, bool isReload = false)
    {
        foreach (var (setting, _) in next.Config.FixedAtStart().Except(_atStart.FixedAtStart()))
        {
            next.Problems.Warnings.Add($"{setting} changes only when the server is stopped and started.");
        }

        var areRulesStored = await loop.AdoptAsync(next, isReload);
        warnings.UnadoptedFiles = null;
        log.Adopt(next.Log);
        Reloaded?.Invoke(next);
        StartupLog.Features(log, next);
        var standing = await warnings.ReadAsync();
        Array.ForEach(standing, log.Warn);
        return areRulesStored ? standing : throw new LicensingException(ReturnCode.ServerNotInUse, RulesNotStored);
    }

    // At the start, a bad license is skipped and the others are served. In a reload that would take away a license that is being
    // served, so a newly bad license stops the reload.
    private void RefuseDamage(Setup next)
    {
        var known = loop.Setup.Problems.Unserved.Select(Identity).ToHashSet();
        Refuse(next.Problems.Unserved.Where(bad => !known.Contains(Identity(bad))).Select(bad => bad.Error.ToString()));

        static (string?, ReturnCode) Identity(LicenseProblem problem) =>
            (problem.FeatureName ?? problem.Error.Message, problem.Error.Code);
    }
}
