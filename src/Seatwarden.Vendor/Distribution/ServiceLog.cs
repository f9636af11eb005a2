using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Distribution;

/// <summary>The service's log. If the output is not being read, it drops lines rather than hold up requests.</summary>
internal sealed class ServiceLog(Stream output, TimeProvider time) : IDisposable
{
    private readonly LogSink _sink = new(bytes => output.Write(bytes.Span), lost => $"{lost} line(s) of the log were lost.\n");

    public void Line(string text) => _sink.Add(UserText.OneLine(text) + "\n");

    public void Request(string what, IPAddress caller, string outcome) =>
        Line(OrderId.Masked($"[{time.GetLocalNow().ToSecond()}] {what} from {caller}: {outcome}"));

    public void Dispose() => _sink.Dispose();
}
