using System.Text;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Client.Store;

/// <summary>A session whose process is proven dead.</summary>
/// <param name="Path">The session's file.</param>
/// <param name="Token">The token by which its server knows it.</param>
/// <param name="Servers">The servers that it used.</param>
/// <param name="IsStale">Whether its lease is surely over, so that the file can go even if those servers were not told.</param>
internal sealed record DeadSession(string Path, Guid Token, string[] Servers, bool IsStale);

/// <summary>
/// Keeps a locked file for each session that may hold seats, so that a later process can prove that an earlier one has died and
/// have its seats freed before the lease ends.
/// </summary>
/// <remarks>
/// Calling a live session dead would give away seats that are in use. So the proof needs all of these:
/// - The user, machine and boot are the same.
/// - The file is the original, since the lock on a copy is always free.
/// - The lock is free, and both the writer and the reader have tested that locks work there.
/// - The recorded process is not running.
/// Any thread may call it. File errors are ignored: without a proof the seats just wait for their lease to end.
/// </remarks>
internal sealed class SessionDirectory
{
    private const int MostAtOnce = 256;
    private const int LongestFile = 16 * 1024;

    /// <summary>The age at which a record is of no use, which is longer than any CLIENT_TIMEOUT.</summary>
    private static readonly TimeSpan Stale = TimeSpan.FromDays(8);

    private readonly string _root;

    // Null if the system has no boot id, since this boot could then not be told from another machine's.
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
    /// Removes the process from the record of a session that has let go of its seats but could not tell the server. The session
    /// then counts as dead although its process lives.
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

    /// <returns>The file, which stays locked until it is disposed; null if it cannot be made and locked.</returns>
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

    /// <summary>Finds dead sessions, newest first, up to as many as one request can name.</summary>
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
        // Skip an empty file: its owner has just created it and is about to lock it.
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

    // This may also remove the old directories of other machines that share the home directory. They lose only the proof, and
    // their seats wait for the lease to end.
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
