import { spawnSync } from 'node:child_process';
import { start } from './programs.fixture.js';

/** Debian's own, for which python3-gi is built. */
const PYTHON = '/usr/bin/python3';
const IMPORTS = `
import sys, gi
gi.require_version('Gst', '1.0')
gi.require_version('GstRtsp', '1.0')
gi.require_version('GstRtspServer', '1.0')
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer
`;
const SERVER = `${IMPORTS}
Gst.init(None)
server = GstRtspServer.RTSPServer(address='127.0.0.1', service='0')
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(sys.argv[1])
if sys.argv[2] == 'tcp':
    factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)
if sys.argv[2] == 'resending':
    factory.set_profiles(GstRtsp.RTSPProfile.AVP | GstRtsp.RTSPProfile.AVPF)
    factory.set_retransmission_time(Gst.SECOND)
factory.add_role_from_structure(Gst.Structure.new_from_string(
    'guest, media.factory.access=(boolean)true, media.factory.construct=(boolean)true'))
token = GstRtspServer.RTSPToken()
token.set_string('media.factory.role', 'guest')
auth = GstRtspServer.RTSPAuth()
if sys.argv[3] == 'digest':
    auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
    auth.add_digest('ann', 'secret', token)
else:
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic('ann', 'secret'), token)
server.set_auth(auth)
server.get_mount_points().add_factory('/music', factory)
server.attach(None)
print('port', server.get_bound_port(), file=sys.stderr, flush=True)
GLib.MainLoop().run()
`;

export const hasGstreamerServer = spawnSync(PYTHON, ['-c', IMPORTS], { stdio: 'ignore' }).status === 0;

/** Serves a pipeline to ann, whose password is `secret`, and gives the URL with both. */
export async function startGstreamerServer(
  launch: string,
  protocols: 'any' | 'tcp' | 'resending',
  login: 'basic' | 'digest',
) {
  const server = start(PYTHON, ['-c', SERVER, `( ${launch} )`, protocols, login]);
  return `rtsp://ann:secret@127.0.0.1:${(await server.says(/port (\d+)\n/))[1]}/music`;
}
