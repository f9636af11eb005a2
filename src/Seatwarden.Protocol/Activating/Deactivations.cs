using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>
/// Records the licenses that this machine has deactivated, so that no copy of one works here. Each record is a small file with
/// the last void issue; activating again brings a later issue. The files are in the user's data directory, and also in a
/// directory for all users if root wrote them.
/// </summary>
internal sealed class Deactivations(Machine machine, Func<string, string?> variables)
{
    private const string Header = "Seatwarden deactivation, format 1\n";

    public static Deactivations OfThisMachine => new(Machine.Current, Environment.GetEnvironmentVariable);

    /// <summary>
    /// The directory for all users. On Windows any user could create it, so it counts only if its owner is trusted.
    /// </summary>
    private static string SharedDirectory => OperatingSystem.IsWindows()
        ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.CommonApplicationData), "Seatwarden-deactivated")
        : "/var/lib/seatwarden-deactivated";

    public IEnumerable<string> Directories => [OwnDirectory, .. IsTrusted(SharedDirectory) ? (string[])[SharedDirectory] : []];

    private string OwnDirectory => Path.Combine(HomeDirectory.ForStores(variables), "deactivated");

    private string MachineId => field ??= machine.Identity();

    /// <returns>Whether the record could also be written to the directory for all users.</returns>
    public bool Add(LicenseOrigin origin)
    {
        TryWrite(() => AtomicFile.CreatePrivateDirectory(OwnDirectory), OwnDirectory, origin);
        return TryWrite(CreateSharedDirectory, SharedDirectory, origin);
    }

    /// <summary>
    /// Deletes the records after a new activation, so that the license works even without the comments that give its issue.
    /// </summary>
    public void Remove(LicenseOrigin origin)
    {
        foreach (var file in Directories.SelectMany(_ => origin.NoncePrefixes, PathOf).Where(File.Exists))
        {
            Attempt(() => File.Delete(file));
        }
    }

    /// <summary>Returns the document with a problem in place of each deactivated license.</summary>
    /// <param name="document">The licenses as they are written.</param>
    /// <param name="wanted">
    /// If given, the caller uses only this feature. Each license costs a look at the disk, so of the others only the first of
    /// each origin is checked, which shows whether the origin stands.
    /// </param>
    public LicenseDocument Apply(LicenseDocument document, string? wanted = null)
    {
        var directories = Directories.Where(Directory.Exists).ToList();
        if (directories.Count == 0 && !document.Origins.Any(origin => origin.IsDeactivated))
        {
            return document;
        }

        var firsts = document.Origins.Select(origin => document.Features.FirstOrDefault(origin.Has)).ToList();
        var voided = document.Features
            .Where(license => wanted is null || Words.Same(license.Name, wanted) || firsts.Contains(license))
            .Where(IsVoid)
            .ToList();
        return voided.Count == 0 ? document : document with
        {
            Features = [.. document.Features.Except(voided)],
            Problems = [.. document.Problems, .. voided.Select(ProblemOf)],
            Origins = [.. document.Origins.Where(origin => !voided.Exists(origin.Has))],
        };

        bool IsVoid(Feature license) => document.Origins.FirstOrDefault(origin => origin.Has(license)) is var own
            && (own?.IsDeactivated == true || directories.Exists(place => LastVoidIssue(place, license) >= (own?.Issue ?? 0)));
    }

    private static bool IsTrusted(string directory) =>
        !OperatingSystem.IsWindows() || (Directory.Exists(directory) && PrivateFiles.HasTrustedOwner(new(directory)));

    private static void CreateSharedDirectory()
    {
        AtomicFile.CreatePrivateDirectory(SharedDirectory);
        PrivateFiles.LetAllRead(SharedDirectory);
    }

    // File errors are expected, since only root can change the directory for all users.
    private static bool Attempt(Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            return false;
        }
    }

    private static LicenseProblem ProblemOf(Feature license) => new(license.Name, new LicenseError(
        ReturnCode.Blacklist,
        $"The license for {license.Name} was deactivated on this machine. To use it here, activate its order again.")
        .At(license.Location));

    private bool TryWrite(Action createDirectory, string directory, LicenseOrigin origin) => Attempt(() =>
    {
        createDirectory();
        foreach (var file in origin.NoncePrefixes.Select(prefix => PathOf(directory, prefix)))
        {
            AtomicFile.Write(file, Header + origin.Issue.Invariant(), overwrite: true);
            PrivateFiles.LetAllRead(file);
        }
    });

    private int? LastVoidIssue(string directory, Feature license)
    {
        try
        {
            var path = PathOf(directory, LicenseOrigin.NoncePrefixOf(license));
            return !File.Exists(path) ? null
                : Numbers.TryParse(TextFile.Read(path).Replace(Header, ""), 0, int.MaxValue, out var issue) ? issue
                : int.MaxValue;
        }
        catch (LicensingException)
        {
            return int.MaxValue;
        }
    }

    // The name includes this machine's id: the order's next machine gets the same nonce prefixes, and may share the home
    // directory.
    private string PathOf(string directory, string prefix) =>
        Path.Combine(directory, Convert.ToHexString(Hashes.Sha256($"{prefix} {MachineId}"), 0, 12));
}
