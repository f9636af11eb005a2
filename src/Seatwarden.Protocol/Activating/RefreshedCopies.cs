using System.Collections.Concurrent;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Protocol.Activating;

/// <summary>
/// Keeps a copy of each refreshed license, for a license that is embedded or whose file cannot be written.
/// </summary>
internal sealed class RefreshedCopies(string directory)
{
    private readonly ConcurrentDictionary<string, LicenseDocument> _unwritten = new();

    /// <summary>The document, with later issues in place of its own licenses.</summary>
    public LicenseDocument Apply(LicenseDocument document)
    {
        foreach (var origin in document.Origins.Where(origin => origin is { Url: not null, IsDeactivated: false }))
        {
            if (Find(origin) is { Problems.Count: 0, Origins: [var later] } copy && later.Issue > origin.Issue)
            {
                document = document with
                {
                    Features = [.. copy.Features, .. document.Features.Where(feature => !origin.Has(feature))],
                    Origins = [.. document.Origins.Select(other => other == origin ? later : other)],
                };
            }
        }

        return document;
    }

    /// <summary>When any process last had an answer from the service.</summary>
    public DateTimeOffset LastAnswer(LicenseOrigin origin) => new FileInfo(PathOf(origin)) is { Exists: true } copy
        ? copy.LastWriteTimeUtc
        : DateTimeOffset.MinValue;

    public void Keep(LicenseOrigin origin, string license, DateTimeOffset now)
    {
        try
        {
            AtomicFile.Write(PathOf(origin), license, overwrite: true);
            File.SetLastWriteTimeUtc(PathOf(origin), now.UtcDateTime);
            _unwritten.TryRemove(origin.Token, out _);
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            _unwritten[origin.Token] = LicenseDocument.Parse(license, "the renewed license");
        }
    }

    public void Drop(LicenseOrigin origin)
    {
        _unwritten.TryRemove(origin.Token, out _);
        try
        {
            File.Delete(PathOf(origin));
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // The record of the deactivation stops the copy too.
        }
    }

    private LicenseDocument? Find(LicenseOrigin origin)
    {
        if (_unwritten.TryGetValue(origin.Token, out var unwritten))
        {
            return unwritten;
        }

        return File.Exists(PathOf(origin)) ? SharedLoads.Load(PathOf(origin)) : null;
    }

    // The extension is not .lic, or a search of this directory would read the copy as well as the original.
    public string PathOf(LicenseOrigin origin, string extension = "renewed") =>
        Path.Combine(directory, $"{Convert.ToHexString(Hashes.Sha256(origin.Token), 0, 8)}.{extension}");
}
