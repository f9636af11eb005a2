using System.Net.Security;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Hosting;

/// <summary>An HTTPS certificate that follows its files, so that a renewal needs no restart. Any thread may use it.</summary>
/// <exception cref="LicensingException">The certificate cannot be loaded at first.</exception>
internal sealed class RenewingCertificate(string setting, string path, string? keyPath, Action<string> warn)
{
    private readonly Lock _gate = new();
    private (DateTime, DateTime) _written = WrittenOf(path, keyPath);
    private SslStreamCertificateContext _present = CertificateFile.Load(setting, path, keyPath);

    /// <summary>Files that cannot be used leave the old certificate in force, as when only one of two is written yet.</summary>
    public SslStreamCertificateContext Present
    {
        get
        {
            lock (_gate)
            {
                if (WrittenOf(path, keyPath) is var written && written != _written)
                {
                    _written = written;
                    TryLoad();
                }

                return _present;
            }
        }
    }

    /// <summary>Reads the files again even if they look the same, as after a change of their permissions.</summary>
    public void Reload()
    {
        lock (_gate)
        {
            TryLoad();
        }
    }

    private static (DateTime, DateTime) WrittenOf(string path, string? keyPath) => (WrittenOf(path), WrittenOf(keyPath ?? path));

    // Certbot and Kubernetes renew a certificate by moving a symbolic link, so ask the file that is opened.
    private static DateTime WrittenOf(string path)
    {
        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            return File.GetLastWriteTimeUtc(file);
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return default;
        }
    }

    private void TryLoad()
    {
        try
        {
            _present = CertificateFile.Load(setting, path, keyPath);
        }
        catch (LicensingException e)
        {
            warn($"The old certificate stays in use. {e.Error.Message}");
        }
    }
}
