using System.Text;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Client.Store;

/// <summary>A session whose process is proven dead.</summary>
/// <param name="Path">Its file.</param>
/// <param name="Token">What its server knows it by.</param>
/// <param name="Servers">Whom it asked.</param>
/// <param name="IsStale">Whether it is so old that it need not be kept for them.</param>
internal sealed record DeadSession(string Path, Guid Token, string[] Servers, bool IsStale);

/// <summary>
/// A locked file for each session that may hold seats, so that a later process can prove an earlier one dead. The proof
/// needs all of these: the same user, machine and boot; the very file, not a copy; a lock that is free and is seen to work
/// at both ends; and no such process running. No failure here ever keeps anyone from a seat.
/// </summary>
internal sealed class SessionDirectory
{
    private const int MostAtOnce = 256;
    private const int LongestFile = 16 * 1024;

    /// <summary>Longer than any CLIENT_TIMEOUT.</summary>
    private static readonly TimeSpan Stale = TimeSpan.FromDays(8);

    private readonly string _root;

    // Null where nothing tells this boot from another machine's.
    private readonly string? _directory;

    public SessionDirectory(string storeDirectory, string vendor, Machine machine)
    {
        _root = Path.Combine(storeDirectory, $"{vendor.ToLowerInvariant()}.sessions");
        if (machine.Boot() is { Length: > 0 } boot)
        {
            var owner = Hashes.Sha256([.. machine.Binding(), .. Encoding.UTF8.GetBytes($"{boot} {machine.Host}")]);
            _directory = Path.Combine(_root, Convert.ToHexStringLower(owner, 0, 12));
        }
    }

    public static void Remove(string path) => FileLocks.Quietly(() => File.Delete(path));

    /// <summary>
    /// For a session that has let go of its seats and could not say so. It counts as dead, though its process lives.
    /// </summary>
    public static void Disown(FileStream file) => FileLocks.Quietly(() =>
    {
        file.Position = 0;
        if (SessionFile.Parse(new StreamReader(file).ReadToEnd()) is { } session)
        {
            file.SetLength(0);
            file.Write(Encoding.UTF8.GetBytes((session with { Process = "" }).Format()));
        }
    });

    /// <returns>The file, which stays locked until it is disposed; null if there can be none.</returns>
    public FileStream? Record(Guid token, string[] servers)
    {
        if (_directory is null)
        {
            return null;
        }

        if (!Directory.Exists(_directory))
        {
            FileLocks.Quietly(RemoveEarlierBoots);
        }

        var path = Path.Combine(_directory, Guid.CreateVersion7().ToString("N"));
        FileStream? file = null;
        FileLocks.Quietly(() =>
        {
            AtomicFile.CreatePrivateDirectory(Path.GetDirectoryName(_root) ?? _root);
            AtomicFile.CreatePrivateDirectory(_directory);
            file = FileLocks.TryTakeProven(path, FileMode.CreateNew);
            var process = ProcessIdentity.OfProcess(Environment.ProcessId);
            var session = new SessionFile(token, servers, process, FileIdentity.Of(path));
            file?.Write(Encoding.UTF8.GetBytes(session.Format()));
        });
        if (file is null)
        {
            Remove(path);
        }

        return file;
    }

    /// <summary>Newest first, and as many as one request can name.</summary>
    public List<DeadSession> FindDead()
    {
        List<DeadSession> dead = [];
        string[] paths = [];
        FileLocks.Quietly(() => paths = Directory.Exists(_directory) ? Directory.GetFiles(_directory) : []);
        foreach (var path in paths.OrderDescending(StringComparer.Ordinal).TakeWhile(_ => dead.Count < MostAtOnce))
        {
            FileLocks.Quietly(() => AddIfDead(path, dead));
        }

        return dead;
    }

    private static void AddIfDead(string path, List<DeadSession> dead)
    {
        // An empty file is about to be locked by its owner.
        if (new FileInfo(path).Length is 0 or > LongestFile || ReadIfFree(path) is not { } session)
        {
            return;
        }

        if (session.File == FileIdentity.Of(path) && !ProcessIdentity.IsRunning(session.Process))
        {
            var age = DateTime.UtcNow - File.GetLastWriteTimeUtc(path);
            dead.Add(new(path, session.Token, session.Servers, IsStale: age > Stale));
        }
    }

    private static SessionFile? ReadIfFree(string path)
    {
        using var file = FileLocks.TryTakeProven(path, FileMode.Open);
        return file is null ? null : SessionFile.Parse(new StreamReader(file).ReadToEnd());
    }

    // Or those of other machines that share the home directory, who then lose only a proof.
    private void RemoveEarlierBoots()
    {
        foreach (var directory in Directory.Exists(_root) ? new DirectoryInfo(_root).GetDirectories() : [])
        {
            if (DateTime.UtcNow - directory.LastWriteTimeUtc > Stale)
            {
                directory.Delete(recursive: true);
            }
        }
    }
}
